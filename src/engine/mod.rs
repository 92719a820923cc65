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
mod upsert;

use std::time::Duration;

pub(crate) use self::fetch::FetchedSet;
use crate::{
    folio::{Outage, Storage},
    model::report::Report,
    plan::WhenUnchanged,
};

/// How often a set is planned before a conflict with another writer becomes its error.
const TRIES: u32 = 6;

/// One request's way to storage.
pub(crate) struct Engine {
    pub(crate) storage: Storage,
    pub(crate) when_unchanged: WhenUnchanged,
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

fn conclude(mut report: Report, ended: Result<(), Outage>) -> Result<Report, Interrupted> {
    report.failures.sort_by_key(|failure| failure.set);
    report.warnings.sort_by_key(|warning| warning.set);
    match ended {
        Ok(()) => Ok(report),
        Err(outage) => Err(Interrupted { outage, so_far: Some(Box::new(report)) }),
    }
}

/// Lets the other writer get ahead, so that the two do not collide in step.
async fn give_way(tries: u32) {
    const STEP_MILLISECONDS: u64 = 25;
    tokio::time::sleep(Duration::from_millis(fastrand::u64(..STEP_MILLISECONDS << tries))).await;
}
