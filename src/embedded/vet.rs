//! The storage's judgement of a record's own content, for a dry run against any storage.

use super::{
    RELEASE,
    record::{self, derive::Via},
    refusal::Refusal,
    tables,
};
use crate::model::{failure, metrics::Entity, record::Record};

/// A table of reference data, and the values by which a record refers to it.
pub(crate) struct Reference {
    pub(crate) property: &'static str,
    pub(crate) route: &'static str,
    /// The property under which that route lists its rows.
    pub(crate) list: &'static str,
}

fn table(entity: Entity) -> &'static tables::Table {
    match entity {
        Entity::Instance => &tables::INSTANCES,
        Entity::HoldingsRecord => &tables::HOLDINGS,
        Entity::Item => &tables::ITEMS,
        Entity::InstanceRelationship => &tables::RELATIONSHIPS,
        Entity::InstanceTitleSuccession => &tables::TITLE_LINKS,
        Entity::BoundWithPart => &tables::BOUND_WITH_PARTS,
        Entity::Authority => &tables::authority::AUTHORITIES,
        Entity::AuthorityLink => &tables::authority::AUTHORITY_LINKS,
    }
}

/// Refuses what storage would refuse without looking at any other record.
pub(crate) fn vet(entity: Entity, record: &Record) -> Result<(), failure::Refusal> {
    let table = table(entity);
    let mut known = record.clone();
    // The real storage may be of another release.
    known.retain(|name, _| {
        table.shape.property(name).is_none_or(|property| property.exists_in(RELEASE))
    });
    let vetted =
        record::check(known, table.shape).and_then(|known| record::prepare(table, known, Via::Put));
    vetted.map(drop).map_err(|refusal: Refusal| {
        let (status, body) = refusal.into_parts();
        failure::Refusal::from_storage(status.as_u16(), &body)
    })
}

/// The top-level properties of a record that must name a row of reference data.
pub(crate) fn references(entity: Entity) -> impl Iterator<Item = Reference> {
    table(entity).shape.properties.iter().filter_map(|property| {
        let target = tables::named(property.enforced_target(RELEASE)?)?;
        let reference =
            Reference { property: property.name, route: target.path, list: target.array };
        (target.holds == tables::Holds::ReferenceData).then_some(reference)
    })
}
