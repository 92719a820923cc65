//! The writes that take storage from where it is to where a fold has arrived.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use super::{
    account::Target,
    facts::{Facts, Slot},
    progress::Progress,
    reuse,
    settings::{Settings, WhenUnchanged},
    write::{Author, Phase, Purpose, Round, Stage, Write},
};
use crate::model::{
    authority::local,
    metrics::Entity,
    record::RecordKind::{Holdings, Item},
    row::{Held, Row, RowId},
    sameness::is_stale,
    state::State,
    storage::assigned::is_result_of,
};

/// In their order. Whatever was written for an earlier plan and is not wanted any more is undone.
pub(super) fn writes(
    progress: &Progress,
    target: &Target,
    facts: &Facts,
    settings: &Settings,
) -> Vec<Write> {
    let mut difference = Difference { progress, target, settings, writes: Vec::new() };
    if !settings.is_dry_run {
        difference.add_trials();
    }
    let mut rows: BTreeSet<RowId> =
        target.edits.keys().chain(progress.written.keys()).copied().collect();
    rows.extend(target.late.keys().map(|&id| (Entity::Instance, id)));
    rows.extend(difference.writes.iter().filter(|write| !write.is_trial()).map(|write| write.row));
    rows.iter().for_each(|&row| difference.add(row));
    let final_row = |(entity, id): RowId| target.state.get(entity, id);
    let mut touches = rebound_items(&progress.before, target);
    touches.extend(left_titles(
        progress,
        target.edits.iter().map(|(row, edit)| (*row, edit.author.set)),
        final_row,
    ));
    let mut writes = difference.writes;
    let mut touches: BTreeMap<RowId, Write> =
        touches.into_iter().map(|touch| (touch.row, touch)).collect();
    touches.retain(|&row, touch| !progress.was_written_in(row, touch.stage.0));
    for write in
        writes.iter_mut().filter(|write| write.row.0 == Entity::Instance && !write.is_trial())
    {
        // An update serves as the touch, unless holdings need its identifiers first.
        let identifiers =
            |row: &Option<Held>| row.as_ref().map(|row| row.signs.identifiers.clone());
        let can_wait = write.stage.0 > Phase::LeftTitles
            || identifiers(&write.before) == identifiers(&write.after);
        if can_wait
            && facts.refusal(write.author.slot).is_none()
            && touches.remove(&write.row).is_some()
        {
            write.stage.0 = write.stage.0.max(Phase::LeftTitles);
        }
    }
    writes.extend(touches.into_values());
    let removals = reuse::postpone(&mut writes, progress, &target.state);
    writes.extend(removals);
    writes.retain(|write| facts.refusal(write.author.slot).is_none());
    writes.sort_by_key(|write| (write.stage, write.author.set, write.author.order));
    writes
}

struct Difference<'a> {
    progress: &'a Progress,
    target: &'a Target,
    settings: &'a Settings,
    writes: Vec<Write>,
}

impl Difference<'_> {
    fn add_trials(&mut self) {
        let mut rounds: HashMap<RowId, usize> = HashMap::new();
        for (version, author) in &self.target.trials {
            // An item may be tried under holdings that the request creates and drops again.
            let is_missing = |home: &&Held| {
                self.progress
                    .current(home.key())
                    .or(self.target.state.get(home.entity, home.id))
                    .is_none()
            };
            if let Some(home) = version
                .home()
                .filter(is_missing)
                .filter(|home| rounds.insert(home.key(), 0).is_none())
            {
                let author = Author::aside(author.set, home.key(), Purpose::Stated);
                self.push(Phase::Holdings, home.key(), Some(home), author);
            }
            let round = rounds.entry(version.key()).or_default();
            *round += 1;
            let stage =
                Stage(phase_of(version, &author.purpose, &self.target.state), Round::Trial(*round));
            self.writes.push(Write {
                stage,
                ..planned(self.progress, stage.0, version.key(), Some(version), author.clone())
            });
        }
    }

    fn add(&mut self, row: RowId) {
        let (progress, edit) = (self.progress, self.target.edits.get(&row));
        let author = edit.map(|edit| edit.author.clone()).unwrap_or_else(|| {
            Author::aside(
                progress.written.get(&row).map_or(0, |own| own.author.set),
                row,
                Purpose::Restore,
            )
        });
        let (now, wanted) = (progress.current(row), self.target.state.get(row.0, row.1));
        let late =
            self.target.late.get(&row.1).filter(|_| row.0 == Entity::Instance && wanted.is_some());
        match (now, wanted) {
            (None, None) => {}
            // An authority may be in use as soon as it is written.
            _ if row.0 == Entity::Authority && edit.is_none() => {}
            (Some(now), None) => {
                let author = Author { slot: Slot::Removal(row), ..author };
                self.push(removal_phase(now, progress), row, None, author);
            }
            (_, Some(_))
                if late.is_some() && progress.was_written_in(row, Phase::LateInstances) => {}
            (_, Some(wanted)) => {
                // Holdings that come back to where they were leave their items as they were.
                let home = wanted.home().and_then(|home| self.target.edits.get(&home.key()));
                let is_news = edit.is_some_and(|edit| edit.is_only_version)
                    && home.is_none_or(|edit| edit.is_only_version)
                    && !progress.written.contains_key(&row);
                if now.is_none_or(|now| is_news || self.differs(now, wanted)) {
                    self.push(
                        phase_of(wanted, &author.purpose, &self.target.state),
                        row,
                        Some(wanted),
                        author,
                    );
                }
            }
        }
        if let Some((late, author)) = late
            && (!progress.was_written_in(row, Phase::LateInstances)
                || now.is_some_and(|now| self.differs(now, late)))
        {
            self.push(Phase::LateInstances, row, Some(late), author.clone());
        }
    }

    fn push(&mut self, phase: Phase, row: RowId, after: Option<&Held>, author: Author) {
        self.writes.push(planned(self.progress, phase, row, after, author));
    }

    fn differs(&self, now: &Held, wanted: &Held) -> bool {
        let written = self.progress.written.get(&now.key());
        let is_as_sent = written.map_or(&now.text, |own| &own.sent) == &wanted.text;
        let Some(kind) = now.kind() else {
            return match now.entity {
                Entity::Authority if now.is_draft() || written.is_some() => !is_as_sent,
                Entity::Authority => {
                    self.settings.when_unchanged == WhenUnchanged::Write
                        || !local::is_current(&wanted.text.open(), &now.text.open())
                }
                Entity::AuthorityLink => !is_as_sent,
                _ => false,
            };
        };
        if Arc::ptr_eq(now, wanted) {
            return false;
        }
        let stored = now.as_stored(self.settings.edition);
        let is_behind_its_holdings = |home: &Held| {
            let title =
                now.home().map_or_else(|| self.progress.before.title_of(now), |own| own.parent);
            title != home.parent || is_stale(&stored.json, &home.text.open())
        };
        (self.settings.when_unchanged == WhenUnchanged::Write && written.is_none())
            || !(is_as_sent || is_result_of(kind, &stored, &wanted.writable()))
            || wanted.home().is_some_and(is_behind_its_holdings)
    }
}

pub(super) fn planned(
    progress: &Progress,
    phase: Phase,
    row: RowId,
    after: Option<&Held>,
    author: Author,
) -> Write {
    let (before, stage) = (progress.current(row).cloned(), Stage(phase, Round::Final));
    Write { row, before, after: after.cloned(), author, stage }
}

fn phase_of(row: &Row, purpose: &Purpose, state: &State) -> Phase {
    match row.entity {
        Entity::Authority => Phase::Authorities,
        Entity::Instance if matches!(purpose, Purpose::Provisional) => Phase::Provisionals,
        Entity::Instance => Phase::Instances,
        Entity::HoldingsRecord => Phase::Holdings,
        Entity::Item => Phase::Items,
        Entity::BoundWithPart if is_own_part(row, state) => Phase::OwnParts,
        Entity::BoundWithPart => Phase::Parts,
        Entity::AuthorityLink => Phase::LinkRows,
        Entity::InstanceRelationship | Entity::InstanceTitleSuccession => Phase::Relations,
    }
}

fn removal_phase(row: &Row, progress: &Progress) -> Phase {
    match row.entity {
        Entity::Instance => Phase::InstanceRemovals,
        Entity::HoldingsRecord => Phase::HoldingsRemovals,
        Entity::Item => Phase::ItemRemovals,
        Entity::BoundWithPart if is_own_part(row, &progress.before) => Phase::OwnPartRemovals,
        Entity::BoundWithPart => Phase::PartRemovals,
        _ => Phase::RelationRemovals,
    }
}

pub(super) fn is_own_part(part: &Row, state: &State) -> bool {
    part.upper().zip(part.lower()).is_some_and(|(item, holdings)| {
        state.get(Item, item).is_some_and(|item| item.parent == Some(holdings))
    })
}

fn touch(row: &Held, set: usize, phase: Phase, reason: &'static str) -> Write {
    let author = Author::aside(set, row.key(), Purpose::Touch(reason));
    Write {
        row: row.key(),
        before: Some(row.clone()),
        after: Some(row.clone()),
        author,
        stage: Stage(phase, Round::Final),
    }
}

/// Storage dates a title for OAI-PMH when it, or a record that is under it now, is written.
/// It does not when a record leaves for another title. `rows` come with the set that wrote them.
pub(super) fn left_titles<'a>(
    progress: &'a Progress,
    rows: impl Iterator<Item = (RowId, usize)>,
    version_of: impl Fn(RowId) -> Option<&'a Held>,
) -> Vec<Write> {
    let mut touches = BTreeMap::new();
    for (row, set) in rows.filter(|(row, _)| matches!(row.0, Entity::HoldingsRecord | Entity::Item))
    {
        let Some((before, after)) = progress.before.get(row.0, row.1).zip(version_of(row)) else {
            continue;
        };
        let holdings = match row.0 {
            Entity::Item => after.parent.and_then(|id| version_of((Entity::HoldingsRecord, id))),
            _ => Some(after),
        };
        let former = progress
            .before
            .title_of(before)
            .filter(|id| holdings.is_some_and(|own| own.parent != Some(*id)));
        if let Some(title) = former.and_then(|id| version_of((Entity::Instance, id))) {
            touches.insert(title.id, touch(title, set, Phase::LeftTitles, "RECORDS_MOVED_AWAY"));
        }
    }
    touches.into_values().collect()
}

/// Nor does it when a bound-with part comes or goes. New holdings have dated their title just now.
fn rebound_items(before: &State, target: &Target) -> Vec<Write> {
    let mut touches = BTreeMap::new();
    for (&(entity, id), edit) in
        target.edits.iter().filter(|(row, _)| row.0 == Entity::BoundWithPart)
    {
        let ((Some(part), None) | (None, Some(part))) =
            (before.get(entity, id), target.state.get(entity, id))
        else {
            continue;
        };
        let Some((item, holdings)) = part.upper().zip(part.lower()) else {
            continue;
        };
        let is_lasting = |state: &State| state.get(Holdings, holdings).is_some();
        let is_new_or_gone = is_lasting(before) != is_lasting(&target.state);
        if !(is_new_or_gone || is_own_part(part, before) || is_own_part(part, &target.state))
            && let Some(item) = target.state.get(Item, item)
        {
            touches.insert(
                item.id,
                touch(item, edit.author.set, Phase::ReboundItems, "BOUND_WITH_CHANGED"),
            );
        }
    }
    touches.into_values().collect()
}
