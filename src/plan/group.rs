//! Sets that can bear on each other, with the rows that they can reach. They are planned together.

use std::{
    collections::{BTreeSet, HashSet, VecDeque},
    mem,
};

use uuid::Uuid;

use super::{
    account::Account,
    barcodes,
    difference::{self, planned},
    facts::{Facts, Question, Verdict},
    fold::fold,
    progress::Progress,
    settings::Settings,
    write::{Author, Fate, Phase, Purpose, Round, Write},
};
use crate::model::{
    change::Change,
    failure::Refusal,
    handle::Handle,
    key::Field,
    metrics::Entity,
    row::{Row, RowId},
    scheme::{Pairing, Scheme},
    work::Request,
};

/// How often a group meets another writer before that becomes an error.
const TRIES: u32 = 6;

#[derive(Default)]
pub(super) struct Group {
    /// Their positions in the request.
    pub(super) sets: Vec<usize>,
    pub(super) progress: Progress,
    pub(super) account: Account,
    /// What is left of the plan.
    pub(super) writes: VecDeque<Write>,
    pub(super) standing: Standing,
    /// Writes that no set stands behind, which storage has refused.
    pub(super) declined: Vec<(Write, Refusal)>,
    pub(super) conflicts: u32,
    contested: HashSet<Handle>,
    asked: HashSet<Question>,
    /// Those whose answers the plan has taken for empty: not yet asked, and just asked.
    open: BTreeSet<Question>,
    answered: Vec<Question>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Planned,
    /// Something has been learnt that the plan does not reckon with.
    #[default]
    Stale,
    /// Storage is not as it was looked up.
    Outdated,
}

impl Group {
    pub(super) fn merge(&mut self, other: Self) {
        self.sets.extend(other.sets);
        self.progress.merge(other.progress);
        self.declined.extend(other.declined);
        self.asked.extend(other.asked);
        self.conflicts = self.conflicts.max(other.conflicts);
        self.standing = self.standing.max(other.standing).max(Standing::Stale);
        self.writes.clear();
    }

    /// Forgets all that another writer may have changed, and returns which rows those were.
    pub(super) fn forget_look_up(&mut self) -> Vec<RowId> {
        let Progress { before, written, .. } = &mut self.progress;
        let rows: Vec<RowId> =
            before.rows().map(|row| row.key()).filter(|row| !written.contains_key(row)).collect();
        rows.iter().for_each(|&row| drop(before.remove(row)));
        self.asked.clear();
        self.writes.clear();
        self.standing = Standing::Stale;
        rows
    }

    /// Plans again if need be.
    pub(super) fn revise(&mut self, request: Request, facts: &mut Facts, settings: &Settings) {
        if mem::take(&mut self.answered).iter().any(|question| facts.has_news_on(question)) {
            self.standing = self.standing.max(Standing::Stale);
        }
        // One plan after the last trial costs less than one after each.
        let is_trying =
            self.writes.front().is_some_and(|next| matches!(next.stage.1, Round::Trial(2..)));
        if self.standing == Standing::Stale && !is_trying {
            self.plan(request, facts, settings);
        }
    }

    pub(super) fn ask(&mut self) -> Vec<Question> {
        self.answered = mem::take(&mut self.open)
            .into_iter()
            .filter(|own| self.asked.insert(own.clone()))
            .collect();
        self.answered.clone()
    }

    /// Takes every write for made.
    pub(super) fn pretend(&mut self) -> impl Iterator<Item = Change> {
        mem::take(&mut self.writes).into_iter().map(|write| {
            let change = self.progress.change(&write);
            self.progress.note(&write, write.after.clone());
            change
        })
    }

    pub(super) fn plan(&mut self, request: Request, facts: &mut Facts, settings: &Settings) {
        self.sets.sort_unstable();
        (self.account, self.writes) = Default::default();
        let target = loop {
            let (target, account) =
                fold(request, &self.sets, &self.progress.before, facts, settings);
            let watched = facts.watched.len();
            facts.watched.extend(target.superseded.iter().filter(|_| !settings.is_dry_run));
            if facts.watched.len() == watched {
                self.account = account;
                break target;
            }
        };
        self.writes = difference::writes(&self.progress, &target, facts, settings).into();
        self.open = target.questions;
        (self.contested, self.standing) = (target.contested, Standing::Planned);
    }

    /// Takes the writes of the next stage, or first those that free barcodes for it.
    pub(super) fn take_stage(&mut self, facts: &Facts) -> Vec<Write> {
        let Some(stage) = self.writes.front().map(|write| write.stage) else { return Vec::new() };
        let count = self.writes.iter().take_while(|write| write.stage == stage).count();
        let mut writes: Vec<Write> = self.writes.drain(..count).collect();
        for write in &mut writes {
            write.before = self.progress.current(write.row).cloned();
        }
        writes.retain(|write| write.before.is_some() || write.after.is_some());
        if stage.0 != Phase::Items {
            return writes;
        }
        let mut releases = barcodes::hand_over(&mut writes, &self.progress);
        releases.retain(|release| facts.refusal(release.author.slot).is_none());
        if releases.is_empty() {
            return writes;
        }
        writes.into_iter().rev().for_each(|write| self.writes.push_front(write));
        releases
    }

    pub(super) fn record(&mut self, write: Write, fate: Fate, facts: &mut Facts, scheme: Scheme) {
        let (slot, purpose) = (write.author.slot, &write.author.purpose);
        let standing = match fate {
            Fate::Done(row) => {
                self.progress.note(&write, row);
                if !write.is_trial() || matches!(purpose, Purpose::FreeBarcode) {
                    return;
                }
                facts.verdicts.insert(slot, Verdict::Accepted);
                Standing::Stale
            }
            Fate::Pending => Standing::Stale,
            // Another's write serves as well as ours.
            Fate::Outdated(_) if matches!(purpose, Purpose::Touch(_)) => {
                return self.progress.note_touch_by_another(write.row, write.stage.0);
            }
            Fate::Duplicate { holder, .. }
                if self.progress.knows(holder.key())
                    && !matches!(facts.verdicts.get(&slot), Some(Verdict::Clashed)) =>
            {
                facts.verdicts.insert(slot, Verdict::Clashed);
                Standing::Stale
            }
            Fate::Duplicate { holder, refusal } => match &write.after {
                Some(new) if write.before.is_none() && would_pair(scheme, new, &holder) => {
                    facts
                        .taken
                        .extend((holder.id == new.id).then(|| Handle::id(new.entity, new.id)));
                    if scheme == Scheme::Shared(Pairing::Likeness) {
                        self.adopt_parents_of(&holder);
                    }
                    self.meet_conflict(write, refusal, facts)
                }
                _ => self.refuse(write, refusal, facts),
            },
            Fate::Outdated(refusal) => self.meet_conflict(write, refusal, facts),
            Fate::Refused(refusal) => self.refuse(write, refusal, facts),
        };
        self.standing = self.standing.max(standing);
    }

    /// A record is paired only under stored parents, and another writer has put this one under ours.
    fn adopt_parents_of(&mut self, record: &Row) {
        let entity =
            if record.entity == Entity::Item { Entity::HoldingsRecord } else { Entity::Instance };
        let is_ours = |id: &Uuid| self.progress.before.get(entity, *id).is_none();
        let parent =
            record.parent.filter(is_ours).and_then(|id| self.progress.current((entity, id)));
        if let Some(parent) = parent.cloned() {
            self.adopt_parents_of(&parent);
            self.progress.start_over(parent.key());
        }
    }

    fn meet_conflict(&mut self, write: Write, refusal: Refusal, facts: &mut Facts) -> Standing {
        if self.conflicts + 1 >= TRIES {
            return self.refuse(write, refusal, facts);
        }
        self.progress.start_over(write.row);
        Standing::Outdated
    }

    fn refuse(&mut self, write: Write, refusal: Refusal, facts: &mut Facts) -> Standing {
        let handles = write.after.iter().flat_map(|after| after.own_handles());
        let newly_wary: Vec<Handle> =
            handles.filter(|own| self.contested.contains(own) && facts.wary.insert(*own)).collect();
        let part = write.after.as_ref().filter(|after| after.entity == Entity::BoundWithPart);
        facts.unbindable.extend(part.and_then(|part| part.lower()));
        // Which of a record's versions is to blame is then for the trials to tell.
        if write.is_trial() || !newly_wary.contains(&Handle::id(write.row.0, write.row.1)) {
            facts.verdicts.insert(write.author.slot, Verdict::Refused(refusal.clone()));
            if matches!(write.author.purpose, Purpose::Touch(_) | Purpose::Restore) {
                self.declined.push((write, refusal));
            }
        }
        Standing::Stale
    }

    /// What a resend could not make up for, since it would find the rest done.
    pub(super) fn mending(&self) -> Vec<Write> {
        let progress = &self.progress;
        let written = progress.written.iter().map(|(row, own)| (*row, own.author.set));
        let mut writes = difference::left_titles(progress, written, |row| progress.current(row));
        writes.retain(|touch| !progress.was_written_in(touch.row, touch.stage.0));
        writes.extend(barcodes::give_back(progress));
        for removal in self.writes.iter().filter(|write| write.stage.0 == Phase::InstanceRemovals) {
            let row = (Entity::AuthorityLink, removal.row.1);
            let rows =
                progress.before.get(row.0, row.1).filter(|_| progress.written.contains_key(&row));
            let author = Author::aside(removal.author.set, row, Purpose::Restore);
            writes.extend(
                rows.map(|rows| planned(progress, Phase::LinkRows, row, Some(rows), author)),
            );
        }
        writes
    }
}

/// Whether a look-up would take a stored record for one that was sent as new.
fn would_pair(scheme: Scheme, new: &Row, stored: &Row) -> bool {
    let shares =
        |field| new.signs.key(field).is_some_and(|own| Some(own) == stored.signs.key(field));
    match (new.entity, scheme) {
        _ if new.link.is_some() => true,
        (Entity::Instance, Scheme::Shared(_)) => shares(Field::MatchKey),
        (_, Scheme::Shared(Pairing::Likeness)) => {
            new.id == stored.id || (new.parent == stored.parent && shares(Field::Hrid))
        }
        _ => shares(Field::Hrid),
    }
}
