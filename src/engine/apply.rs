//! The executor: applies the plans of sets that share no record.
//!
//! The new goes in before the old goes out, parents before the records under them.

use futures::future::join_all;

use super::{
    Engine,
    bulk::{Bulk, Errand, Mode},
    run::{Fate, Run},
    side_writes::Released,
};
use crate::{
    folio::{Field, Outage},
    model::{record::RecordKind, scheme::Scheme},
    plan::{Action, Change, barcodes},
};

/// Below this many changes, a second lane costs more calls than it saves time.
const CHANGES_PER_LANE: usize = 60;

/// What to do with a set that meets another writer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnConflict {
    PlanAgain,
    Refuse,
}

/// A change, as the position of its run and its position in that run's plan.
pub(super) type At = (usize, usize);

/// Runs whose records travel in the same calls.
pub(super) struct Lane<'a> {
    pub(super) engine: &'a Engine,
    pub(super) runs: &'a mut [Run],
    pub(super) on_conflict: OnConflict,
}

impl Engine {
    /// Applies everything but the deletion of instances.
    ///
    /// Each set stays in one lane: storage locks an instance for every write under it,
    /// and two calls that meet on two instances can deadlock.
    pub(super) async fn apply(
        &self,
        runs: &mut [Run],
        on_conflict: OnConflict,
    ) -> Result<(), Outage> {
        let needs_call = |change: &&Change| {
            matches!(change.action, Action::Create(_) | Action::Update { .. } | Action::Delete(_))
        };
        let changes = runs.iter().flat_map(|run| &run.plan.changes).filter(needs_call).count();
        let lanes = (changes / CHANGES_PER_LANE).clamp(1, self.inventory.storage.write_lanes());
        let lanes = runs.chunks_mut(runs.len().div_ceil(lanes).max(1));
        let applied: Vec<_> =
            lanes.map(|runs| Lane { engine: self, runs, on_conflict }.apply()).collect();
        // No lane is cancelled when another fails, so that every write is accounted for.
        join_all(applied).await.into_iter().collect::<Result<(), Outage>>()?;
        self.dissolve_lone_parts(runs).await
    }
}

impl Lane<'_> {
    async fn apply(mut self) -> Result<(), Outage> {
        for kind in [RecordKind::Instance, RecordKind::Holdings] {
            let due = self.gather(|run| due_writes(run, kind));
            self.write(kind, &due).await?;
        }
        let mut released = Vec::new();
        if let Err(outage) = self.write_items(&mut released).await {
            // Worth a try, and a resend mends the rest.
            let _ = self.give_back_barcodes(&released).await;
            return Err(outage);
        }
        self.give_back_barcodes(&released).await?;
        self.runs.iter_mut().for_each(hold_back_deletes);
        self.touch_up().await?;
        self.delete(RecordKind::Item).await?;
        self.delete(RecordKind::Holdings).await?;
        let due = self.gather(due_withdrawals);
        self.write(RecordKind::Instance, &due).await
    }

    /// The changes that `pick` chooses in each run that is still current.
    pub(super) fn gather(&mut self, mut pick: impl FnMut(&mut Run) -> Vec<usize>) -> Vec<At> {
        let current = self.runs.iter_mut().enumerate().filter(|(_, run)| !run.is_outdated);
        current
            .flat_map(|(index, run)| pick(run).into_iter().map(move |position| (index, position)))
            .collect()
    }

    pub(super) fn change(&self, (run, position): At) -> &Change {
        &self.runs[run].plan.changes[position]
    }

    async fn write_items(&mut self, released: &mut Vec<Released>) -> Result<(), Outage> {
        let (mut due, mut releases) = (Vec::new(), Vec::new());
        for (index, run) in self.runs.iter_mut().enumerate().filter(|(_, run)| !run.is_outdated) {
            rewrite_following_items(run);
            let writes = due_writes(run, RecordKind::Item);
            let handover = barcodes::handover(&run.plan, &writes);
            due.extend(handover.order.into_iter().map(|position| (index, position)));
            releases.extend(handover.releases.into_iter().map(|release| (index, release)));
        }
        self.release_barcodes(releases, released).await?;
        self.write(RecordKind::Item, &due).await
    }

    /// Updates go first, since one may free a value that a new record takes.
    async fn write(&mut self, kind: RecordKind, due: &[At]) -> Result<(), Outage> {
        for mode in [Mode::Update, Mode::Create] {
            let errand = |&at: &At| {
                let change = self.change(at);
                let errand = match (&change.action, mode) {
                    (
                        Action::Update { stored, next } | Action::Withdraw { stored, next, .. },
                        Mode::Update,
                    ) => Errand::update(stored, next),
                    (Action::Create(next), Mode::Create) => {
                        let is_shared = kind == RecordKind::Instance
                            && self.runs[at.0].plan.scheme != Scheme::Hrid;
                        Errand::create(change.id, next).found_by(if is_shared {
                            Field::MatchKey
                        } else {
                            Field::Hrid
                        })
                    }
                    _ => return None,
                };
                (!self.runs[at.0].is_outdated).then_some((at, errand))
            };
            let (places, errands): (Vec<At>, _) = due.iter().filter_map(errand).unzip();
            let (fates, ended) = Bulk::new(self.engine, kind, mode, errands).send().await;
            self.record(&places, fates);
            ended?;
        }
        Ok(())
    }

    pub(super) async fn delete(&mut self, kind: RecordKind) -> Result<(), Outage> {
        let due = self.gather(|run| due_deletes(run, kind));
        let due = self.unbind(kind, due).await?;
        let stored = due.iter().filter_map(|&at| self.change(at).action.stored());
        let errands = stored.map(|stored| Errand::delete(stored)).collect();
        let (fates, ended) = Bulk::new(self.engine, kind, Mode::Delete, errands).send().await;
        self.record(&due, fates);
        ended
    }

    fn record(&mut self, places: &[At], fates: Vec<Fate>) {
        for (&(run, position), fate) in places.iter().zip(fates) {
            self.runs[run].fates[position] = self.settle(run, fate);
        }
    }

    /// Turns a conflict into a new try for its set or, on the last try, into a refusal.
    pub(super) fn settle(&mut self, run: usize, fate: Fate) -> Fate {
        match (fate, self.on_conflict) {
            (Fate::Outdated(refusal), OnConflict::Refuse) => Fate::Refused(refusal),
            (fate, _) => {
                self.runs[run].is_outdated |= matches!(fate, Fate::Outdated(_));
                fate
            }
        }
    }
}

/// Decides the listed records that need no call, and returns the positions of the others.
fn due_writes(run: &mut Run, kind: RecordKind) -> Vec<usize> {
    let mut due = Vec::new();
    for (position, change) in
        run.plan.of_kind(kind).filter(|(_, change)| change.action.next().is_some())
    {
        run.fates[position] = match &change.action {
            _ if change.under.is_some_and(|parent| !run.can_hold(parent)) => Fate::Skipped,
            Action::Unchanged { .. } => Fate::Done,
            Action::Spare { .. } => Fate::Skipped,
            Action::Refuse { refusal, .. } => Fate::Refused(refusal.clone()),
            _ => {
                due.push(position);
                Fate::Pending
            }
        };
    }
    due
}

/// Storage derives an item's effective values, and announces its title, only when it is written.
fn rewrite_following_items(run: &mut Run) {
    for position in run.items_to_follow() {
        let action = &mut run.plan.changes[position].action;
        if let Action::Unchanged { stored, next } = action {
            *action = Action::Update { stored: stored.clone(), next: std::mem::take(next) };
        }
    }
}

/// A set of which a write was refused deletes nothing: the old may be all that is left.
fn hold_back_deletes(run: &mut Run) {
    if run.fates.iter().any(|fate| matches!(fate, Fate::Refused(_))) {
        for (change, fate) in run.plan.changes.iter().zip(&mut run.fates) {
            if matches!(change.action, Action::Delete(_) | Action::Await(_)) {
                *fate = Fate::Skipped;
            }
        }
    }
}

/// Skips the parents of records that could not be deleted, and returns the deletes that remain.
pub(super) fn due_deletes(run: &mut Run, kind: RecordKind) -> Vec<usize> {
    let is_delete = |change: &Change| matches!(change.action, Action::Delete(_));
    for (position, change) in run.plan.changes.iter().enumerate().rev() {
        let stays =
            is_delete(change) && matches!(run.fates[position], Fate::Refused(_) | Fate::Skipped);
        if let Some(parent) =
            change.under.filter(|&parent| stays && is_delete(&run.plan.changes[parent]))
        {
            run.fates[parent] = Fate::Skipped;
        }
    }
    let deletes = run.plan.of_kind(kind).filter(|(_, change)| is_delete(change));
    deletes
        .map(|(position, _)| position)
        .filter(|&position| run.fates[position] == Fate::Pending)
        .collect()
}

/// An identifier stays wherever holdings had to stay, so that a later request still finds them.
fn due_withdrawals(run: &mut Run) -> Vec<usize> {
    let mut due = Vec::new();
    for (position, change) in run.plan.of_kind(RecordKind::Instance) {
        match &change.action {
            Action::Withdraw { after, .. } if after.iter().all(|&first| run.is_settled(first)) => {
                due.push(position)
            }
            Action::Withdraw { .. } => run.fates[position] = Fate::Skipped,
            _ => {}
        }
    }
    due
}
