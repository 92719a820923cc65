//! Takes a request down the road: look up, plan, apply, and plan again after a conflict.

mod apply;
mod authority;
mod bound_with;
mod bulk;
mod delete;
mod dependencies;
pub(crate) mod export;
mod fetch;
mod follow_ups;
mod links;
mod listing;
mod lookup;
mod relations;
mod run;
mod side_writes;
mod turns;
mod upsert;

use std::{sync::Arc, time::Duration};

pub(crate) use self::{
    fetch::FetchedSet,
    turns::{Turn, Turns},
};
use crate::{
    folio::{Dependency, Inventory, Outage},
    model::{
        authority::Headings, metrics::Entity, record::Properties, report::Report, schema::Edition,
    },
    plan::{WhenGoverned, WhenUnchanged},
};

/// How often a set is planned before a conflict with another writer becomes its error.
const TRIES: u32 = 6;

/// One request's way to storage.
pub(crate) struct Engine {
    pub(crate) inventory: Inventory,
    pub(crate) turns: Arc<Turns>,
    pub(crate) options: Options,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) when_unchanged: WhenUnchanged,
    pub(crate) when_governed: WhenGoverned,
    /// What to look for in other modules before a delete.
    pub(crate) checks: Vec<Dependency>,
    /// Those whose module the tenant is known to have.
    pub(crate) required_checks: Vec<Dependency>,
    /// Whether the report lists each change. That of a dry run always does.
    pub(crate) lists_changes: bool,
    /// What a dry run takes storage for.
    pub(crate) edition: Edition,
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
    fn new_report(&self) -> Report {
        let is_dry_run = self.inventory.is_dry_run();
        Report {
            changes: (is_dry_run || self.options.lists_changes).then(Vec::new),
            is_dry_run,
            ..Report::default()
        }
    }

    async fn conclude(
        &self,
        mut report: Report,
        ended: Result<(), Outage>,
    ) -> Result<Report, Interrupted> {
        report.failures.sort_by_key(|failure| failure.set);
        report.authority_links.sort_by_key(|event| event.set);
        report.warnings.sort_by_key(|warning| warning.set);
        if let Some(changes) = &mut report.changes {
            changes.sort_by_key(|change| change.set);
            listing::add_own_titles(changes, &report.titles);
            if ended.is_ok() {
                self.add_names(changes).await;
            }
        }
        if !report.is_dry_run {
            self.observe(&report);
        }
        match ended {
            Ok(()) => Ok(report),
            Err(outage) => Err(Interrupted { outage, so_far: Some(Box::new(report)) }),
        }
    }

    fn observe(&self, report: &Report) {
        self.inventory.storage.telemetry().count_records(report);
        for failure in report.failures.iter().map(|failure| &failure.value) {
            // Not the message: it is storage's or a proxy's text, and may quote anything.
            let (entity, hrid) =
                (failure.entity_type.map(Entity::name), failure.entity.text("hrid"));
            tracing::warn!(entity, hrid, status = failure.refusal.status, "record refused");
        }
        for event in report.authority_links.iter().map(|event| &event.value) {
            tracing::info!(
                tenant = self.inventory.storage.tenant().as_str(),
                hrid = event.hrid,
                property = event.property.map(Headings::name),
                authority_id = event.authority_id.map(tracing::field::display),
                action = event.action.name(),
                "authority link"
            );
        }
    }

    /// Lets the other writer get ahead, so that the two do not collide in step.
    async fn give_way(&self, sets: usize, tries: u32) {
        const STEP_MILLISECONDS: u64 = 25;
        self.inventory.storage.telemetry().conflicts.inc_by(sets as u64);
        tokio::time::sleep(Duration::from_millis(fastrand::u64(..STEP_MILLISECONDS << tries)))
            .await;
    }
}
