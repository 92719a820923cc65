//! Records that are written unchanged, so that FOLIO's search and harvests notice what did change.
//!
//! Storage dates a title for OAI-PMH when it, or a record that is under it now, is written.
//! It does not when a record leaves for another title, or when a bound-with part comes or goes.

use std::collections::{BTreeMap, HashSet};

use uuid::Uuid;

use super::{
    Engine,
    bulk::{Bulk, Errand, Mode},
    run::{Fate, Run},
};
use crate::{
    folio::Outage,
    model::{
        failure::{Refusal, Warning, WarningCode},
        listing::{ListedAction, ListedChange},
        metrics::Entity,
        record::{Properties, Record, RecordKind},
        report::Report,
    },
    plan::Action,
};

/// The instances that holdings or items have left, each with the last set that took one.
#[derive(Default)]
pub(super) struct FormerTitles {
    due: BTreeMap<Uuid, usize>,
    /// Sets of one round share their calls, so an instance may be written before it is left.
    left_in_this_round: HashSet<Uuid>,
}

impl FormerTitles {
    pub(super) fn add(&mut self, run: &Run) {
        for id in run.former_titles() {
            self.due.insert(id, run.set);
            self.left_in_this_round.insert(id);
        }
        for (change, _) in run.changes().filter(|(_, fate)| **fate == Fate::Done) {
            let is_written_afterwards = match change.action {
                Action::Withdraw { .. } => true,
                Action::Update { .. } => !self.left_in_this_round.contains(&change.id),
                _ => false,
            };
            if change.kind == RecordKind::Instance && is_written_afterwards {
                self.due.remove(&change.id);
            }
        }
    }

    pub(super) fn end_round(&mut self) {
        self.left_in_this_round.clear();
    }

    pub(super) async fn write(&self, engine: &Engine, report: &mut Report) -> Result<(), Outage> {
        engine.rewrite(RecordKind::Instance, &self.due, "RECORDS_MOVED_AWAY", report).await
    }
}

impl Engine {
    /// Writes records as they are, each on behalf of a set. No metric counts them.
    pub(super) async fn rewrite(
        &self,
        kind: RecordKind,
        sets: &BTreeMap<Uuid, usize>,
        reason: &str,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let ids: Vec<Uuid> = sets.keys().copied().collect();
        let stored = self.inventory.records_by_id(kind, &ids).await?;
        let next: Vec<Record> = stored.iter().map(|record| record.writable(kind)).collect();
        let errands = stored.iter().zip(&next).map(|(stored, next)| Errand::update(stored, next));
        let (fates, ended) = Bulk::new(self, kind, Mode::Update, errands.collect()).send().await;
        for (record, fate) in stored.iter().zip(fates) {
            let Some(&set) = sets.get(&record.id) else { continue };
            match fate {
                Fate::Done => report.list(|| {
                    [ListedChange::new(set, kind.into(), ListedAction::Update, &record.json)
                        .because(reason)]
                }),
                Fate::Refused(refusal) => {
                    let purpose = "marking it for harvesting";
                    report.warn(set, side_write_refused(kind, &record.json, purpose, &refusal));
                }
                // Another's write serves as well as ours.
                Fate::Outdated(_) | Fate::Pending | Fate::Skipped => {}
            }
        }
        ended
    }
}

pub(super) fn side_write_refused(
    kind: RecordKind,
    record: &Record,
    purpose: &str,
    refusal: &Refusal,
) -> Warning {
    WarningCode::SideWriteRefused.saying(format!(
        "Storage refused {} {} on {purpose}: {}",
        Entity::from(kind).name(),
        record.text("hrid").unwrap_or_default(),
        refusal.text(),
    ))
}
