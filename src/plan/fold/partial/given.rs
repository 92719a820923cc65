//! What partial sets have said of parents that they do not name.
//!
//! Rows with barcodes alone do not show that they share their holdings, so only here can it be
//! seen that they disagree.

use std::collections::HashMap;

use uuid::Uuid;

use crate::{
    model::{failure::WarningCode, record::Record, request::RecordSet, row::RowId},
    plan::fold::world::World,
};

#[derive(Default)]
pub(in crate::plan::fold) struct Given(HashMap<RowId, Record>);

impl Given {
    /// `placed` has the id of each of the set's records that is in place.
    pub(in crate::plan::fold) fn note(
        &mut self,
        world: &mut World,
        set: &RecordSet,
        placed: impl Iterator<Item = Option<Uuid>>,
    ) {
        if !set.is_partial() || set.shared().is_some() {
            return;
        }
        for ((kind, incoming), id) in
            set.records().zip(placed).filter(|((_, own), _)| !own.is_identified())
        {
            let Some(row) = id.and_then(|id| world.state().get(kind, id)).cloned() else {
                continue;
            };
            let earlier = self.0.entry(row.key()).or_default();
            let differing = incoming.record.open().into_iter().filter_map(|(name, value)| {
                earlier
                    .insert(name.clone(), value.clone())
                    .is_some_and(|other| other != value)
                    .then_some(name)
            });
            let names = Vec::from_iter(differing).join(" and ");
            if !names.is_empty() {
                world.warn(WarningCode::RowsDisagree.saying(format!(
                    "{} {} has another {names} here than in an earlier entry. The last one counts, for all its items.",
                    row.entity.name(),
                    row.name()
                )));
            }
        }
    }
}
