//! What became of a request.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    authority::{LinkEvent, NamedAuthority},
    failure::{Failure, Warning},
    footprint::Footprint,
    link::RelationList,
    listing::ListedChange,
    metrics::Metrics,
    packed::Packed,
    record::{PerKind, Record},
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
    /// Likewise, for each set that could be read.
    pub(crate) footprints: Vec<OfSet<Footprint>>,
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
    pub(crate) instance: Packed,
    pub(crate) holdings_records: Vec<EchoedHoldings>,
    pub(crate) instance_relations: BTreeMap<RelationList, Vec<Record>>,
}

#[derive(Debug, Serialize)]
pub(crate) struct EchoedHoldings {
    #[serde(flatten)]
    pub(crate) record: Packed,
    pub(crate) items: Vec<Packed>,
}
