//! Writes that no set lists and no metric counts: barcodes, statistical codes, effective values.

use std::sync::Arc;

use serde_json::Value;

use super::{
    apply::{At, Lane},
    bulk::{Bulk, Errand, Mode},
    follow_ups::side_write_refused,
    run::{Fate, Run},
};
use crate::{
    folio::Outage,
    model::record::{Properties, Record, RecordKind, StoredRecord},
    plan::{Action, barcodes::Release},
};

const BARCODE: &str = "barcode";
const CODES: &str = "statisticalCodeIds";

/// A barcode that was taken off an item so that another can have it.
pub(super) struct Released {
    giver: At,
    takers: Vec<usize>,
    barcode: Value,
}

impl Lane<'_> {
    pub(super) async fn release_barcodes(
        &mut self,
        releases: Vec<(usize, Release)>,
        released: &mut Vec<Released>,
    ) -> Result<(), Outage> {
        let mut writes = Vec::new();
        for (run, Release { giver, takers }) in releases {
            let Some(mut next) = self.writable((run, giver)) else { continue };
            let Some(barcode) = next.remove(BARCODE) else { continue };
            released.push(Released { giver: (run, giver), takers, barcode });
            writes.push(((run, giver), next));
        }
        self.write_aside(RecordKind::Item, writes, "freeing its barcode").await
    }

    pub(super) async fn give_back_barcodes(&mut self, released: &[Released]) -> Result<(), Outage> {
        let give_back = |released: &Released| {
            let (run, giver) = released.giver;
            let was_written = |position: &usize| self.runs[run].was_written(*position);
            if was_written(&giver) || released.takers.iter().any(was_written) {
                return None;
            }
            let mut next = self.writable(released.giver)?;
            next.insert(BARCODE.to_owned(), released.barcode.clone());
            Some((released.giver, next))
        };
        let writes = released.iter().filter_map(give_back).collect();
        self.write_aside(RecordKind::Item, writes, "giving its barcode back").await
    }

    /// Codes the records that were kept, and rewrites the items that stay but must follow their holdings.
    pub(super) async fn touch_up(&mut self) -> Result<(), Outage> {
        for kind in RecordKind::ALL {
            let due = self.gather(|run| due_touch_ups(run, kind));
            let touched_up = |&at: &At| {
                let mut next = self.writable(at)?;
                if let Action::Keep { codes, .. } = &self.change(at).action {
                    let added = codes.iter().map(|code| code.as_str().into());
                    let all = next.list(CODES).iter().cloned().chain(added).collect();
                    next.insert(CODES.to_owned(), all);
                }
                Some((at, next))
            };
            let writes = due.iter().filter_map(touched_up).collect();
            self.write_aside(
                kind,
                writes,
                "updating its statistical codes, or having it follow its holdings",
            )
            .await?;
        }
        Ok(())
    }

    fn writable(&self, at: At) -> Option<Record> {
        let change = self.change(at);
        Some(change.action.stored()?.writable(change.kind))
    }

    async fn write_aside(
        &mut self,
        kind: RecordKind,
        writes: Vec<(At, Record)>,
        purpose: &str,
    ) -> Result<(), Outage> {
        let errands = writes
            .iter()
            .filter_map(|(at, next)| Some(Errand::update(self.change(*at).action.stored()?, next)));
        let (fates, ended) =
            Bulk::new(self.engine, kind, Mode::Update, errands.collect()).send().await;
        for (((run, position), next), fate) in writes.into_iter().zip(fates) {
            let fate = self.settle(run, fate);
            let Run { plan, written_aside, .. } = &mut self.runs[run];
            let change = &mut plan.changes[position];
            match fate {
                Fate::Done => {
                    change.action.rebase(Arc::new(StoredRecord::after_write(change.id, next)));
                    written_aside.insert(position);
                }
                Fate::Refused(refusal) => {
                    plan.warnings.push(side_write_refused(kind, &next, purpose, &refusal));
                }
                Fate::Pending | Fate::Skipped | Fate::Outdated(_) => {}
            }
        }
        ended
    }
}

fn due_touch_ups(run: &Run, kind: RecordKind) -> Vec<usize> {
    let stays_unwritten = |position: usize, action: &Action| match (action, &run.fates[position]) {
        (Action::Delete(_), Fate::Pending) | (_, Fate::Done) => false,
        _ => kind == RecordKind::Item,
    };
    let mut following = None;
    let due = run.plan.of_kind(kind).filter(|(position, change)| {
        matches!(&change.action, Action::Keep { codes, .. } if !codes.is_empty())
            || (stays_unwritten(*position, &change.action)
                && following.get_or_insert_with(|| run.items_to_follow()).contains(position))
    });
    due.map(|(position, _)| position).collect()
}
