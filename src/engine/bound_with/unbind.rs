//! Removes the bound-with parts of holdings and items that are about to be deleted.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use crate::{
    engine::{
        apply::{At, Lane},
        run::{Fate, Run},
    },
    folio::Outage,
    model::{link::StoredLink, record::RecordKind},
    plan::{Action, Change},
};

impl Lane<'_> {
    /// Returns the records that are free to go.
    pub(in crate::engine) async fn unbind(
        &mut self,
        kind: RecordKind,
        mut due: Vec<At>,
    ) -> Result<Vec<At>, Outage> {
        let places: HashMap<Uuid, At> = due.iter().map(|&at| (self.change(at).id, at)).collect();
        let parts: Vec<StoredLink> = match kind {
            RecordKind::Instance => Vec::new(),
            RecordKind::Holdings => {
                let ids: Vec<Uuid> = due.iter().map(|&at| self.change(at).id).collect();
                let parts = self.engine.inventory.bound_with_parts(kind, &ids).await?;
                let items: Vec<Uuid> = parts.iter().filter_map(|part| part.link.upper).collect();
                self.engine.dissolve(&items, &parts.iter().map(|part| part.id).collect()).await?;
                parts
            }
            // Only those that the plan has judged. One made since keeps its item.
            RecordKind::Item => self.runs.iter().flat_map(|run| &run.plan.parts).cloned().collect(),
        };
        let place = |part: &StoredLink| {
            let end = if kind == RecordKind::Item { part.link.upper } else { part.link.lower };
            places.get(&end?).copied()
        };
        let parts: Vec<(At, StoredLink)> =
            parts.into_iter().filter_map(|part| Some((place(&part)?, part))).collect();
        let (fates, ended) = self.engine.delete_rows(parts.iter().map(|(_, part)| part)).await;
        for ((at, part), fate) in parts.into_iter().zip(fates) {
            let home =
                self.change(at).action.stored().and_then(|item| item.parent(RecordKind::Item));
            let (run, is_refused) = (&mut self.runs[at.0], matches!(fate, Fate::Refused(_)));
            if is_refused {
                run.fates[at.1] = Fate::Skipped;
            }
            if is_refused || part.link.lower != home {
                run.unbound.push((part, fate));
            }
        }
        due.retain(|&(run, position)| self.runs[run].fates[position] == Fate::Pending);
        ended.map(|()| due)
    }
}

/// An item that serves only holdings which an earlier set deletes may go, once they are gone.
/// So its set is planned again, and with it the later sets that depend on its outcome.
pub(in crate::engine) fn wait_for_unbinding(runs: &mut [Run]) {
    if runs.iter().all(|run| run.plan.parts.is_empty()) {
        return;
    }
    let (mut leaving, mut awaited) = (HashSet::new(), HashSet::new());
    for Run { plan, is_outdated, .. } in runs {
        let served = || plan.items_serving_others().map(|(_, holdings)| holdings);
        let holdings = || plan.of_kind(RecordKind::Holdings).map(|(_, change)| change);
        *is_outdated = served().any(|id| leaving.contains(&id))
            || holdings().any(|change| awaited.contains(&change.id));
        let may_go = |change: &&Change| *is_outdated || matches!(change.action, Action::Delete(_));
        leaving.extend(holdings().filter(may_go).map(|change| change.id));
        awaited.extend(served().filter(|_| *is_outdated));
    }
}
