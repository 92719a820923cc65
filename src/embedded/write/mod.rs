//! Changes to stored records, under FOLIO's constraints.

pub(super) mod delete;
pub(super) mod hrids;
mod keys;
mod references;
pub(super) mod relations;
mod save;

pub(super) use save::Writer;
