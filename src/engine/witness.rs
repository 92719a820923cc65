//! Whoever must know of each write before it is sent, such as a journal.

use std::{io, sync::Arc};

use crate::{
    folio::Outage,
    model::{change::Change, metrics::Entity, row::RowId},
    plan::{Fate, Write},
};

/// It may block.
pub(crate) trait Witness: Send + Sync {
    /// If this fails, the writes are not sent. A dry run tells of those that it would send.
    fn foresee(&self, changes: &[Change]) -> io::Result<()>;

    /// Of the changes that it was told last, those for these rows were not made.
    fn note_unmade(&self, _rows: &[RowId]) {}
}

#[derive(Clone, Default)]
pub(crate) struct Witnesses(pub(crate) Vec<Arc<dyn Witness>>);

impl Witnesses {
    pub(super) fn foresee(&self, changes: impl FnOnce() -> Vec<Change>) -> Result<(), Outage> {
        if self.0.is_empty() {
            return Ok(());
        }
        let changes = changes();
        tokio::task::block_in_place(|| self.0.iter().try_for_each(|own| own.foresee(&changes)))
            .map_err(|error| Outage::local("noting a write before sending it", error))
    }

    pub(super) fn note_fates(&self, writes: &[Write], fates: &[Fate]) {
        // Their module may have taken a part of a write that it then refuses.
        let is_atomic = |row: &RowId| !matches!(row.0, Entity::Authority | Entity::AuthorityLink);
        let unmade = writes.iter().zip(fates).filter(|(_, fate)| {
            matches!(fate, Fate::Refused(_) | Fate::Duplicate { .. } | Fate::Outdated(_))
        });
        let rows = Vec::from_iter(unmade.map(|(write, _)| write.row).filter(is_atomic));
        if !rows.is_empty() {
            self.0.iter().for_each(|own| own.note_unmade(&rows));
        }
    }
}
