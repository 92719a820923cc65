//! The stored records that a set, or a delete, does away with.

use std::collections::BTreeSet;

use crate::model::{instructions::Cause, record::RecordKind, row::Held};

/// In a list, a parent comes before the records under it.
pub(super) struct Dropped {
    pub(super) row: Held,
    pub(super) kind: RecordKind,
    /// The position of its parent, if that is dropped too.
    pub(super) under: Option<usize>,
    pub(super) action: Action,
    /// Why it stays.
    pub(super) causes: BTreeSet<Cause>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Delete,
    /// Holdings that must wait for another set to take an item out of them.
    Await,
    /// An item that another set of the request takes.
    Yield,
    /// An instance that only loses a library's identifier.
    Withdraw,
}

impl Dropped {
    /// Returns its position.
    pub(super) fn push(
        all: &mut Vec<Self>,
        kind: RecordKind,
        row: &Held,
        under: Option<usize>,
        action: Action,
    ) -> usize {
        all.push(Self { row: row.clone(), kind, under, action, causes: BTreeSet::new() });
        all.len() - 1
    }

    pub(super) fn is_deleted(&self) -> bool {
        matches!(self.action, Action::Delete | Action::Await)
    }
}
