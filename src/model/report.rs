//! What became of a request.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    authority::{LinkEvent, NamedAuthority},
    failure::{Failure, Warning},
    listing::{ListedChange, Title},
    metrics::Metrics,
    record::{PerKind, Record},
    relation::RelationList,
};

#[derive(Debug, Default)]
pub(crate) struct Report {
    pub(crate) metrics: Metrics,
    pub(crate) unchanged: PerKind<u64>,
    pub(crate) failures: Vec<OfSet<Failure>>,
    pub(crate) warnings: Vec<OfSet<Warning>>,
    pub(crate) authority_links: Vec<OfSet<LinkEvent>>,
    pub(crate) authorities: Vec<NamedAuthority>,
    /// For a request of one set, unless that was refused whole.
    pub(crate) echo: Option<Echo>,
    /// If the caller has asked for them.
    pub(crate) changes: Option<Vec<ListedChange>>,
    /// That of each set, for its listed changes.
    pub(crate) titles: BTreeMap<usize, Title>,
    pub(crate) is_dry_run: bool,
}

/// Something about the set at this position of the request.
#[derive(Debug, Serialize)]
pub(crate) struct OfSet<T> {
    pub(crate) set: usize,
    #[serde(flatten)]
    pub(crate) value: T,
}

/// A set's records as they were sent to storage.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Echo {
    pub(crate) instance: Record,
    pub(crate) holdings_records: Vec<EchoedHoldings>,
    pub(crate) instance_relations: BTreeMap<RelationList, Vec<Record>>,
}

#[derive(Debug, Serialize)]
pub(crate) struct EchoedHoldings {
    #[serde(flatten)]
    pub(crate) record: Record,
    pub(crate) items: Vec<Record>,
}

impl Report {
    pub(crate) fn fail(&mut self, set: usize, failure: Failure) {
        self.failures.push(OfSet { set, value: failure });
    }

    /// The changes are made only if they are wanted.
    pub(crate) fn list<C: IntoIterator<Item = ListedChange>>(
        &mut self,
        changes: impl FnOnce() -> C,
    ) {
        if let Some(listed) = &mut self.changes {
            listed.extend(changes());
        }
    }

    pub(crate) fn warn(&mut self, set: usize, warning: Warning) {
        self.warnings.push(OfSet { set, value: warning });
    }
}
