//! The plan that every scheme produces and one executor applies.

use std::collections::BTreeSet;

use uuid::Uuid;

use super::{Held, Stored};
use crate::model::{
    authority::LinkEvent,
    failure::{Failure, Refusal, Warning},
    instructions::Cause,
    link::StoredLink,
    metrics::Operation,
    record::{Record, RecordKind},
    scheme::Scheme,
};

/// The changes for one set. A parent comes before the records under it.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) scheme: Scheme,
    pub(crate) changes: Vec<Change>,
    pub(crate) warnings: Vec<Warning>,
    /// Warnings that hold only if the change at this position is made.
    pub(crate) cautions: Vec<(usize, Warning)>,
    /// Failures that no change stands for.
    pub(crate) failures: Vec<Failure>,
    /// An update whose refusal costs the records under it too, as that of a new record does.
    pub(crate) vital: Option<usize>,
    /// Holdings that move in with their unlisted items.
    pub(crate) arriving: Vec<Uuid>,
    /// The changes that may take a record from its title, with that title's instance.
    pub(crate) departures: Vec<(usize, Uuid)>,
    /// An identifier can leave an old instance only after another set has taken records off it.
    pub(crate) withdraws_later: bool,
    /// The bound-with parts of the items that are dropped.
    pub(crate) parts: Vec<StoredLink>,
    /// What becomes of the headings, if the set's instance is written.
    pub(crate) headings: Vec<LinkEvent>,
}

#[derive(Debug)]
pub(crate) struct Change {
    pub(crate) kind: RecordKind,
    pub(crate) id: Uuid,
    /// The position of the parent's change: the new parent, for a record that moves.
    pub(crate) under: Option<usize>,
    pub(crate) action: Action,
}

#[derive(Debug)]
pub(crate) enum Action {
    Create(Record),
    Update {
        stored: Held,
        next: Record,
    },
    Unchanged {
        stored: Held,
        next: Record,
    },
    /// A governed instance, which stays as it is while the records under it are loaded.
    Spare {
        stored: Held,
        next: Record,
    },
    /// A new record that must not be sent to storage.
    Refuse {
        next: Record,
        refusal: Refusal,
    },
    /// Takes a library's identifier off an instance, last of all.
    Withdraw {
        stored: Held,
        next: Record,
        /// The changes that must be done by then, or the identifier stays.
        after: Vec<usize>,
    },
    Delete(Held),
    /// Due for deletion, but protected.
    Keep {
        stored: Held,
        causes: BTreeSet<Cause>,
        /// Statistical codes that it does not have yet.
        codes: Vec<String>,
    },
    /// Dropped holdings that must wait for another set to take an item out of them.
    Await(Held),
    /// A dropped item that another set of the request takes.
    Yield(Held),
    /// Not listed, and not this set's to delete.
    Leave(Held),
}

impl Plan {
    /// Returns the position of the change.
    pub(super) fn push(
        &mut self,
        kind: RecordKind,
        id: Uuid,
        under: Option<usize>,
        action: Action,
    ) -> usize {
        self.changes.push(Change { kind, id, under, action });
        self.changes.len() - 1
    }

    /// Deletes holdings with all their items, and returns the position of the holdings.
    pub(super) fn push_deletion(
        &mut self,
        under: Option<usize>,
        holdings: &Held,
        stored: &Stored,
    ) -> usize {
        let position =
            self.push(RecordKind::Holdings, holdings.id, under, Action::Delete(holdings.clone()));
        for item in stored.items_of(holdings.id) {
            self.push(RecordKind::Item, item.id, Some(position), Action::Delete(item.clone()));
        }
        position
    }

    /// The changes to records of one kind, with their positions.
    pub(crate) fn of_kind(&self, kind: RecordKind) -> impl Iterator<Item = (usize, &Change)> {
        self.changes.iter().enumerate().filter(move |(_, change)| change.kind == kind)
    }
}

impl Action {
    pub(crate) fn stored(&self) -> Option<&Held> {
        match self {
            Self::Create(_) | Self::Refuse { .. } => None,
            Self::Update { stored, .. }
            | Self::Unchanged { stored, .. }
            | Self::Spare { stored, .. }
            | Self::Withdraw { stored, .. }
            | Self::Keep { stored, .. }
            | Self::Delete(stored)
            | Self::Await(stored)
            | Self::Yield(stored)
            | Self::Leave(stored) => Some(stored),
        }
    }

    /// The record as the set wants it, if the set lists it.
    pub(crate) fn next(&self) -> Option<&Record> {
        match self {
            Self::Create(next)
            | Self::Update { next, .. }
            | Self::Unchanged { next, .. }
            | Self::Spare { next, .. }
            | Self::Refuse { next, .. } => Some(next),
            _ => None,
        }
    }

    /// What it counts as, if it is counted.
    pub(crate) fn operation(&self) -> Option<Operation> {
        match self {
            Self::Create(_) | Self::Refuse { .. } => Some(Operation::Create),
            Self::Update { .. }
            | Self::Unchanged { .. }
            | Self::Spare { .. }
            | Self::Withdraw { .. } => Some(Operation::Update),
            Self::Delete(_) | Self::Keep { .. } | Self::Await(_) => Some(Operation::Delete),
            Self::Yield(_) | Self::Leave(_) => None,
        }
    }

    /// Follows a write that changed the stored record after it was planned.
    pub(crate) fn rebase(&mut self, current: Held) {
        match self {
            Self::Create(_) | Self::Refuse { .. } => {}
            Self::Update { stored, next }
            | Self::Unchanged { stored, next }
            | Self::Spare { stored, next }
            | Self::Withdraw { stored, next, .. } => {
                current.address(next);
                *stored = current;
            }
            Self::Keep { stored, .. }
            | Self::Delete(stored)
            | Self::Await(stored)
            | Self::Yield(stored)
            | Self::Leave(stored) => *stored = current,
        }
    }
}
