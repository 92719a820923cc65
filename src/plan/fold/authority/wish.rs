//! The authority that an incoming entry names.

use std::collections::HashSet;

use uuid::Uuid;

use super::{by_id, by_natural_id};
use crate::{
    model::{
        authority::{AUTHORITY_ID, Reference, heading_of, id_of_key},
        record::{Properties, Record},
    },
    plan::{facts::AuthorityModule, fold::world::World},
};

pub(super) enum Wish {
    Authority(Uuid),
    /// It has no identifier.
    AsBefore,
    /// Its identifier is of no use, which must not cost it a link that it has.
    Unresolved(Reference, Doubt),
}

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    Unknown,
    Ambiguous,
    NoModule,
}

impl Wish {
    /// `linked` are the authorities of the stored list.
    pub(super) fn of(world: &World, entry: &Record, linked: &HashSet<Uuid>) -> Self {
        let by_uuid = entry.uuid(AUTHORITY_ID).map(Self::Authority);
        let Some(reference) = Reference::of(entry) else {
            return by_uuid.unwrap_or(Self::AsBefore);
        };
        if !matches!(world.facts.authorities, AuthorityModule::Present) {
            return by_uuid.unwrap_or(Self::Unresolved(reference, Doubt::NoModule));
        }
        let candidates = match &reference {
            // One whose heading the module has dropped is none to link to.
            Reference::Key(key) => Vec::from_iter(
                by_id(world, id_of_key(key))
                    .filter(|row| heading_of(&row.text.open()).is_some())
                    .map(|row| row.id),
            ),
            Reference::NaturalId(id) => id
                .handles()
                .map(|own| by_natural_id(world, own))
                .find(|ids| !ids.is_empty())
                .unwrap_or_default(),
        };
        match (&candidates[..], candidates.iter().find(|id| linked.contains(id))) {
            // Among several, a cataloguer has chosen.
            ([id], _) | (_, Some(id)) => Self::Authority(*id),
            ([], _) => Self::Unresolved(reference, Doubt::Unknown),
            _ => Self::Unresolved(reference, Doubt::Ambiguous),
        }
    }

    pub(super) fn authority(&self) -> Option<Uuid> {
        match self {
            Self::Authority(id) => Some(*id),
            Self::AsBefore | Self::Unresolved(..) => None,
        }
    }
}
