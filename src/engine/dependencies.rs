//! Asks other modules, and storage for bound-withs, whether they need the records that are due for deletion.

use std::collections::HashMap;

use futures::future::join;
use uuid::Uuid;

use super::Engine;
use crate::{
    folio::{CHECKS, Check, Gap, Outage},
    model::record::{PerKind, RecordKind},
    plan::protect::{Finding, Protected, References},
};

/// The routes that have failed within a request. Its later rounds do not wait for them again.
#[derive(Default)]
pub(super) struct FailedChecks(HashMap<&'static str, Outage>);

impl Engine {
    /// A check that fails protects every record that it was about.
    pub(super) async fn references(
        &self,
        plans: &[&Protected<'_>],
        failed: &mut FailedChecks,
    ) -> References {
        let mut candidates: PerKind<Vec<Uuid>> = PerKind::default();
        for (kind, id) in plans.iter().flat_map(|plan| plan.to_check()) {
            candidates[kind].push(id);
        }
        let required = &self.options.required_checks;
        let is_due = |check: &&Check| {
            self.options.checks.iter().chain(required).any(|own| *own == check.dependency())
                && !candidates[check.kind].is_empty()
        };
        let (given_up, checks): (Vec<&Check>, Vec<&Check>) =
            CHECKS.iter().filter(is_due).partition(|check| failed.0.contains_key(check.route()));
        let answers = self.inventory.storage.referenced(&checks, required, &candidates);
        let (answers, parts) = join(answers, self.parts_by_item(&candidates.item)).await;

        let mut references = References::default();
        let mut add = |kind: RecordKind, ids: &[Uuid], finding: Finding| {
            for id in ids {
                references.findings[kind].entry(*id).or_default().push(finding.clone());
            }
        };
        for check in given_up {
            add(check.kind, &candidates[check.kind], unknown(&failed.0[check.route()]));
        }
        for (check, answer) in checks.iter().zip(answers) {
            match answer {
                Ok(ids) => add(check.kind, &ids, Finding::Needed(check.dependency().cause())),
                Err(Gap::NotInstalled) => {}
                Err(Gap::NotEnabled) => {
                    add(check.kind, &candidates[check.kind], Finding::Unchecked(check.route()));
                }
                Err(Gap::Down(outage)) => {
                    add(check.kind, &candidates[check.kind], unknown(&outage));
                    failed.0.insert(check.route(), outage);
                }
            }
        }
        match parts {
            Ok(parts) => references.parts = parts,
            Err(outage) => add(RecordKind::Item, &candidates.item, unknown(&outage)),
        }
        references
    }
}

fn unknown(outage: &Outage) -> Finding {
    tracing::warn!(call = outage.call, status = outage.reply_status(), "a dependency check failed");
    let summary = format!("Kept, as a check before deleting failed: {}", outage.call);
    Finding::Unknown(outage.to_refusal().summarised(&summary).into())
}
