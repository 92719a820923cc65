//! The copy that sets are applied to, with the account of what each has done.

use std::collections::HashSet;

use uuid::Uuid;

use super::shared::roster::Rosters;
use crate::{
    model::{
        failure::{Failure, Refusal, Warning},
        handle::Handle,
        link::SiblingKind,
        listing::{ListedAction, ListedChange},
        metrics::{Entity, Operation, Outcome},
        packed::Packed,
        record::{
            Record,
            RecordKind::{Holdings, Instance},
            StoredRecord,
        },
        row::{Held, Row, RowId},
        scheme::Contributor,
        state::State,
        storage::{tables, vet},
    },
    plan::{
        account::{Account, Awaited, Edit, Entry, Note, Target},
        facts::{Facts, Question, Slot},
        settings::Settings,
        write::{Author, Purpose},
    },
};

pub(super) struct World<'a> {
    pub(super) before: &'a State,
    pub(super) facts: &'a Facts,
    pub(super) settings: &'a Settings,
    pub(super) target: Target,
    pub(super) account: Account,
    pub(super) rosters: Rosters,
    /// The position of the set whose turn it is.
    pub(super) set: usize,
    /// The place of what is noted next.
    pub(super) order: usize,
    /// The ids that the sets give their holdings and items.
    pub(super) given_ids: HashSet<Uuid>,
    /// The rows of which a set has stated a version.
    stated: HashSet<RowId>,
}

/// What storage says to a version, as far as that is known.
pub(super) enum Judgement {
    Accepted,
    Refused(Refusal),
    /// It counts as refused until storage has seen it. With the flaw that the model finds, if any.
    Untried(Option<Refusal>),
}

impl<'a> World<'a> {
    pub(super) fn new(before: &'a State, facts: &'a Facts, settings: &'a Settings) -> Self {
        Self {
            before,
            facts,
            settings,
            target: Target { state: before.clone(), ..Target::default() },
            account: Account::default(),
            rosters: Rosters::default(),
            set: 0,
            order: 0,
            given_ids: HashSet::new(),
            stated: HashSet::new(),
        }
    }

    pub(super) fn finish(mut self) -> (Target, Account) {
        self.rosters.write_into(&mut self.target);
        (self.target, self.account)
    }

    pub(super) fn state(&self) -> &State {
        &self.target.state
    }

    pub(super) fn open(&self, row: &Row) -> StoredRecord {
        row.as_stored(self.settings.edition)
    }

    /// The instances that carry the identifier of a library's record.
    pub(super) fn carriers_of(&self, contributor: &Contributor) -> Vec<Held> {
        let carriers = contributor
            .identifier
            .iter()
            .flat_map(|own| self.rosters.carriers_of(own, self.before));
        carriers.filter_map(|id| self.state().get(Instance, id)).cloned().collect()
    }

    /// Returns the position of the entry.
    pub(super) fn note(&mut self, note: Note, awaits: Option<Awaited>) -> usize {
        self.account.entries.push(Entry { set: self.set, order: self.order, note, awaits });
        self.account.entries.len() - 1
    }

    pub(super) fn count(
        &mut self,
        entity: impl Into<Entity>,
        operation: Operation,
        outcome: Outcome,
    ) {
        self.note(Note::Count(entity.into(), operation, outcome), None);
    }

    /// Counts as completed once the row is written.
    pub(super) fn count_write(&mut self, row: RowId, operation: Operation) {
        self.note(Note::Count(row.0, operation, Outcome::Completed), Some(Awaited::Write(row)));
    }

    pub(super) fn count_refusal(
        &mut self,
        entity: Entity,
        operation: Operation,
        refusal: Refusal,
        record: impl Into<Packed>,
    ) {
        self.count(entity, operation, Outcome::Failed);
        self.fail(refusal.of(entity, operation.into(), record));
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.note(Note::Failure(failure.into()), None);
    }

    pub(super) fn warn(&mut self, warning: Warning) {
        self.note(Note::Warning(warning), None);
    }

    /// A warning that holds only once the row is written.
    pub(super) fn caution(&mut self, row: RowId, warning: Warning) {
        self.note(Note::Warning(warning), Some(Awaited::Write(row)));
    }

    /// `describe` adds the reasons, if the changes are listed.
    pub(super) fn list_as_kept(
        &mut self,
        row: &Row,
        describe: impl FnOnce(ListedChange) -> ListedChange,
    ) {
        if self.settings.wants_listing() {
            let mut kept =
                ListedChange::new(self.set, row.entity, ListedAction::Keep, &row.text.open());
            kept.title.id = self.state().title_of(row);
            self.note(Note::Kept(describe(kept).into()), None);
        }
    }

    /// Nothing can refer to a record that the request creates, so nothing is asked about it.
    pub(super) fn ask_about(&mut self, row: &Row, question: Question) {
        if self.before.get(row.entity, row.id).is_some() {
            self.target.questions.insert(question);
        }
    }

    pub(super) fn author(&mut self, slot: Slot, purpose: Purpose) -> Author {
        self.order += 1;
        Author { set: self.set, purpose, slot, order: self.order }
    }

    pub(super) fn judge(&mut self, slot: Slot, row: &Row) -> Judgement {
        let (shape, release) = (tables::of(row.entity).shape, self.settings.edition.release());
        if let Some(refusal) = self.facts.glossary.objection(shape, release, || row.text.open()) {
            return Judgement::Refused(refusal);
        }
        if self.facts.verdicts.contains_key(&slot) {
            return self
                .facts
                .refusal(slot)
                .cloned()
                .map_or(Judgement::Accepted, Judgement::Refused);
        }
        let flaw = (self.is_vetted(row.key()) && row.entity != Entity::Authority)
            .then(|| self.vet(row).err())
            .flatten();
        let is_suspect = row.own_handles().any(|own| self.facts.wary.contains(&own))
            || row.signs.keys().any(|own| self.facts.taken.contains(&own));
        match flaw.is_some() || is_suspect {
            true => Judgement::Untried(flaw),
            false => Judgement::Accepted,
        }
    }

    /// Whether storage may never see a version of it, so that its verdict must be foreseen.
    pub(super) fn is_vetted(&self, row: RowId) -> bool {
        self.settings.is_dry_run || self.facts.watched.contains(&row)
    }

    fn vet(&mut self, row: &Row) -> Result<(), Refusal> {
        let stored = self.before.get(row.entity, row.id).filter(|_| !self.settings.is_dry_run);
        vet::vet(row.entity, &row.writable(), self.settings.edition, |table, id| {
            let text = id.to_string();
            // The types of siblings are created when they are first used.
            if SiblingKind::of_type(&text).is_some()
                || stored.is_some_and(|own| own.text.as_str().contains(&text))
            {
                return true;
            }
            let ids = self.facts.tables.get(table.name);
            self.target.questions.extend(ids.is_none().then_some(Question::Table(table.name)));
            ids.and_then(Option::as_ref).is_none_or(|ids| ids.contains(&id))
        })
    }

    /// Commits a version, or notes why not. Returns whether it is in place.
    pub(super) fn settle(
        &mut self,
        next: Held,
        author: Author,
        judgement: Judgement,
        failure: impl FnOnce(Refusal, &Row) -> Failure,
    ) -> bool {
        match judgement {
            Judgement::Accepted => {
                self.commit(next, author);
                return true;
            }
            Judgement::Refused(refusal) => self.fail(failure(refusal, &next)),
            Judgement::Untried(flaw) => {
                if let Some(flaw) = flaw {
                    self.note(
                        Note::Failure(failure(flaw, &next).into()),
                        Some(Awaited::Write(next.key())),
                    );
                }
                self.target.trials.push((next, author));
            }
        }
        false
    }

    /// Makes it the row's present version.
    pub(super) fn commit(&mut self, row: Held, author: Author) {
        if matches!(author.purpose, Purpose::Stated | Purpose::Provisional) {
            self.supersede(row.key());
            self.stated.insert(row.key());
        }
        if self.target.edits.contains_key(&row.key()) && row.link.is_none() {
            self.contest(&row);
        }
        self.edit(row.key(), author);
        self.target.state.insert(row);
    }

    pub(super) fn remove(&mut self, row: RowId) {
        self.supersede(row);
        let author = self.author(Slot::Removal(row), Purpose::Stated);
        self.edit(row, author);
        self.target.state.remove(row);
    }

    /// For a row that another set would write, if the present version were refused.
    pub(super) fn contest(&mut self, row: &Row) {
        if self.target.edits.contains_key(&row.key()) {
            self.target.contested.insert(Handle::id(row.entity, row.id));
        }
    }

    fn supersede(&mut self, row: RowId) {
        self.target.superseded.extend(self.stated.get(&row));
    }

    fn edit(&mut self, row: RowId, author: Author) {
        let is_only_version = !self.target.edits.contains_key(&row);
        self.target.edits.insert(row, Edit { author, is_only_version });
    }

    /// For a change of the gateway's own, which is never put on trial.
    pub(super) fn refusal_of(&mut self, author: &Author, next: &Row) -> Option<Refusal> {
        let foreseen = self.settings.is_dry_run.then(|| self.vet(next).err()).flatten();
        self.facts.refusal(author.slot).cloned().or(foreseen)
    }

    /// A change that no set lists and no metric counts. Returns whether storage takes it.
    pub(super) fn amend(
        &mut self,
        (entity, id): RowId,
        purpose: Purpose,
        change: impl FnOnce(&mut Record),
    ) -> bool {
        let Some(row) = self.state().get(entity, id).cloned() else { return false };
        let mut next = row.writable();
        change(&mut next);
        let home = row
            .parent
            .filter(|_| entity == Entity::Item)
            .and_then(|id| self.state().get(Holdings, id));
        let next = Row::draft(row.key(), &next, home.cloned());
        let author = self.author(Slot::Edit(row.key()), purpose);
        let Some(refusal) = self.refusal_of(&author, &next) else {
            self.commit(next, author);
            return true;
        };
        self.warn(author.purpose.refused(&row, &refusal));
        false
    }

    /// The same however often the request is planned, and another in each request.
    pub(super) fn new_id(&self, name: &[u8]) -> Uuid {
        Uuid::new_v5(&self.facts.seed, name)
    }
}
