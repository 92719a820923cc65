//! Changes to stored records, under FOLIO's constraints.

pub(super) mod delete;
pub(super) mod hrids;
mod items;
mod keys;
mod references;
pub(super) mod relations;
mod save;

pub(super) use references::is_enforced;
pub(super) use save::Writer;
