//! Records of other modules that depend on inventory. Storage enforces none of these.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    Collection, Outage, Storage,
    cql::{self, Term},
};
use crate::model::record::Properties;

const IDS_PER_CALL: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dependency {
    OrderLines,
}

impl Storage {
    /// Which of the records are referred to. A module that the tenant lacks refers to none.
    pub(crate) async fn referenced(
        &self,
        by: Dependency,
        ids: &[Uuid],
    ) -> Result<HashSet<Uuid>, Outage> {
        let Dependency::OrderLines = by;
        let collection = Collection { path: "/orders-storage/po-lines", property: "poLines" };
        let queries = cql::any_of("instanceId==", ids.iter().copied().map(Term::id), IDS_PER_CALL);
        match self.all_matching(collection, &queries).await {
            Ok(lines) => Ok(lines.iter().filter_map(|line| line.json.uuid("instanceId")).collect()),
            Err(outage) if outage.is_absent_module() => Ok(HashSet::new()),
            Err(outage) => Err(outage),
        }
    }
}
