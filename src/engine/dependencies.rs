//! Asks other modules whether they need the records that are due for deletion.

use uuid::Uuid;

use super::Engine;
use crate::{
    folio::Dependency,
    model::{failure::WarningCode, instructions::Cause, record::RecordKind},
    plan::{Plan, protect::References},
};

impl Engine {
    /// A check that fails protects every record that it was about, with a warning.
    pub(super) async fn references(&self, plans: &mut [&mut Plan]) -> References {
        let mut references = References::default();
        for plan in plans {
            let ids: Vec<Uuid> = plan
                .of_kind(RecordKind::Instance)
                .filter(|(_, change)| matches!(change.action, crate::plan::Action::Delete(_)))
                .map(|(_, change)| change.id)
                .collect();
            let (kept, cause) = match self.storage.referenced(Dependency::OrderLines, &ids).await {
                Ok(referenced) => (referenced.into_iter().collect(), Cause::PoLineReference),
                Err(outage) => {
                    let message = format!(
                        "The instance was kept, as its order lines could not be checked: {outage}"
                    );
                    plan.warnings.push(WarningCode::DependencyCheckFailed.saying(message));
                    (ids, Cause::CheckFailed)
                }
            };
            references.instance.extend(kept.into_iter().map(|id| (id, [cause].into())));
        }
        references
    }
}
