//! What a scheme says of a set: which stored records its own stand for, and which it may drop.

use std::collections::HashSet;

use super::shared::owner::Owner;
use crate::model::{
    failure::Refusal,
    key::Field,
    record::RecordKind::Instance,
    request::{IncomingHoldings, RecordSet},
    row::{Held, RowId},
    state::State,
};

#[derive(Default)]
pub(super) struct Pairs<'a> {
    pub(super) instance: Option<Held>,
    /// One for each of the set's holdings and items, in its order.
    pub(super) parts: Vec<Counterpart>,
    /// The stored holdings that go, with their items, unless the set lists them.
    pub(super) own: Vec<Held>,
    /// In a shared index.
    pub(super) owner: Option<Owner<'a>>,
    /// The instances that the record's key has left.
    pub(super) old: Vec<Held>,
    /// The holdings that leave those with it, if the set lists none.
    pub(super) carried: Vec<IncomingHoldings>,
}

pub(super) enum Counterpart {
    New,
    Stored(Held),
    /// Another record's, sent back as it is stored. It is never written.
    Anothers(Held),
    Forbidden(Refusal),
}

impl From<Option<&Held>> for Counterpart {
    fn from(stored: Option<&Held>) -> Self {
        stored.cloned().map_or(Self::New, Self::Stored)
    }
}

impl Counterpart {
    pub(super) fn row(&self) -> Option<&Held> {
        match self {
            Self::Stored(row) | Self::Anothers(row) => Some(row),
            Self::New | Self::Forbidden(_) => None,
        }
    }
}

impl Pairs<'_> {
    /// The HRID scheme: every record is found by its HRID, wherever it is.
    pub(super) fn by_hrid(set: &RecordSet, state: &State) -> Self {
        let instance = state.namesake(Instance, Field::Hrid, &set.instance).cloned();
        let listing = instance.iter().filter(|_| set.holdings.is_some());
        Self {
            parts: set
                .listed_parts()
                .map(|(kind, own)| state.namesake(kind, Field::Hrid, own).into())
                .collect(),
            own: listing.flat_map(|instance| state.holdings_of(instance.id)).cloned().collect(),
            instance,
            ..Self::default()
        }
    }

    pub(super) fn holdings<'s>(&'s self, set: &'s RecordSet) -> &'s [IncomingHoldings] {
        set.holdings.as_deref().unwrap_or(&self.carried)
    }

    /// For each record of the set, the stored one that it may change.
    pub(super) fn stored(&self) -> impl Iterator<Item = Option<&Held>> {
        let parts = self
            .parts
            .iter()
            .map(|own| own.row().filter(|_| matches!(own, Counterpart::Stored(_))));
        [self.instance.as_ref()].into_iter().chain(parts)
    }

    pub(super) fn paired(&self) -> HashSet<RowId> {
        self.parts.iter().filter_map(Counterpart::row).map(|row| row.key()).collect()
    }
}
