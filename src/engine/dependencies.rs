//! Asks other modules whether they need the records that are due for deletion.

use futures::future::join_all;
use uuid::Uuid;

use super::Engine;
use crate::{
    folio::{CHECKS, Check},
    model::record::PerKind,
    plan::protect::{Finding, Protected, References},
};

impl Engine {
    /// A check that fails protects every record that it was about.
    pub(super) async fn references(&self, plans: &[&Protected<'_>]) -> References {
        let mut candidates: PerKind<Vec<Uuid>> = PerKind::default();
        for (kind, id) in plans.iter().flat_map(|plan| plan.to_check()) {
            candidates[kind].push(id);
        }
        let is_due = |check: &&Check| {
            self.options.checks.contains(&check.dependency()) && !candidates[check.kind].is_empty()
        };
        let checks: Vec<&Check> = CHECKS.iter().filter(is_due).collect();
        let asked: Vec<_> = checks
            .iter()
            .map(|check| self.inventory.storage.referenced(check, &candidates[check.kind]))
            .collect();

        let mut references = References::default();
        for (check, answer) in checks.iter().zip(join_all(asked).await) {
            let (ids, finding) = match &answer {
                Ok(referenced) => (referenced, Finding::Needed(check.dependency().cause())),
                Err(outage) => {
                    tracing::warn!(
                        call = outage.call,
                        status = outage.reply_status(),
                        "a dependency check failed"
                    );
                    let summary =
                        format!("Kept, as a check before deleting failed: {}", outage.call);
                    (
                        &candidates[check.kind],
                        Finding::Unknown(outage.to_refusal().summarised(&summary).into()),
                    )
                }
            };
            for id in ids {
                references[check.kind].entry(*id).or_default().push(finding.clone());
            }
        }
        references
    }
}
