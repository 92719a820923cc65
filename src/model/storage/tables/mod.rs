//! FOLIO's tables: where each is served, what it holds, and what is unique in it.

pub(crate) mod authority;
mod records;
mod reference;
mod table;

pub(crate) use self::{
    records::*,
    reference::{MAPPING_RULES, TABLES as REFERENCE_DATA},
    table::*,
};
use crate::model::metrics::Entity;

/// Those of inventory storage.
pub(crate) fn all() -> impl Iterator<Item = &'static Table> {
    [&INSTANCES, &HOLDINGS, &ITEMS, &RELATIONSHIPS, &TITLE_LINKS, &BOUND_WITH_PARTS]
        .into_iter()
        .chain(&REFERENCE_DATA)
}

pub(crate) fn of(entity: Entity) -> &'static Table {
    match entity {
        Entity::Instance => &INSTANCES,
        Entity::HoldingsRecord => &HOLDINGS,
        Entity::Item => &ITEMS,
        Entity::InstanceRelationship => &RELATIONSHIPS,
        Entity::InstanceTitleSuccession => &TITLE_LINKS,
        Entity::BoundWithPart => &BOUND_WITH_PARTS,
        Entity::Authority => &authority::AUTHORITIES,
        Entity::AuthorityLink => &authority::AUTHORITY_LINKS,
    }
}

pub(crate) fn named(name: &str) -> Option<&'static Table> {
    all().find(|table| table.name == name)
}
