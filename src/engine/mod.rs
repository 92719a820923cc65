//! Takes a request down the road: look up, plan, apply, and plan again after a conflict.

mod apply;
mod bulk;
mod delete;
mod dependencies;
mod fetch;
mod links;
mod lookup;
mod provisional;
mod relations;
mod run;
mod side_writes;
mod turns;
mod upsert;

use std::{sync::Arc, time::Duration};

pub(crate) use self::{fetch::FetchedSet, turns::Turns};
use crate::{
    folio::{Dependency, Outage, Storage},
    model::{metrics::Entity, record::Properties, report::Report},
    plan::WhenUnchanged,
};

/// How often a set is planned before a conflict with another writer becomes its error.
const TRIES: u32 = 6;

/// One request's way to storage.
pub(crate) struct Engine {
    pub(crate) storage: Storage,
    pub(crate) turns: Arc<Turns>,
    pub(crate) options: Options,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) when_unchanged: WhenUnchanged,
    /// What to look for in other modules before a delete.
    pub(crate) checks: Vec<Dependency>,
}

/// A request that storage did not see through.
#[derive(Debug)]
pub(crate) struct Interrupted {
    pub(crate) outage: Outage,
    /// What had been done by then. `None` if the first look-up failed.
    pub(crate) so_far: Option<Box<Report>>,
}

impl From<Outage> for Interrupted {
    fn from(outage: Outage) -> Self {
        Self { outage, so_far: None }
    }
}

impl Engine {
    fn conclude(
        &self,
        mut report: Report,
        ended: Result<(), Outage>,
    ) -> Result<Report, Interrupted> {
        report.failures.sort_by_key(|failure| failure.set);
        report.warnings.sort_by_key(|warning| warning.set);
        self.storage.telemetry().count_records(&report);
        for failure in report.failures.iter().map(|failure| &failure.value) {
            // Not the message: it is storage's or a proxy's text, and may quote anything.
            let (entity, hrid) =
                (failure.entity_type.map(Entity::name), failure.entity.text("hrid"));
            tracing::warn!(entity, hrid, status = failure.refusal.status, "record refused");
        }
        match ended {
            Ok(()) => Ok(report),
            Err(outage) => Err(Interrupted { outage, so_far: Some(Box::new(report)) }),
        }
    }

    /// Lets the other writer get ahead, so that the two do not collide in step.
    async fn give_way(&self, sets: usize, tries: u32) {
        const STEP_MILLISECONDS: u64 = 25;
        self.storage.telemetry().conflicts.inc_by(sets as u64);
        tokio::time::sleep(Duration::from_millis(fastrand::u64(..STEP_MILLISECONDS << tries)))
            .await;
    }
}
