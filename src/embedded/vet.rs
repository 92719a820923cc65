//! The storage's judgement of a record's own content, for a dry run against any storage.

use super::{
    record::{self, derive::Via},
    refusal::Refusal,
    tables,
};
use crate::model::{failure, metrics::Entity, record::Record, schema::Edition};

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

/// The record as storage would keep it, unless it would refuse it without looking at any other.
pub(crate) fn vet(
    entity: Entity,
    record: &Record,
    edition: Edition,
) -> Result<Record, failure::Refusal> {
    let table = table(entity);
    let mut known = record.clone();
    if edition == Edition::Lenient {
        // The real storage may be of an earlier release, too.
        known.retain(|name, _| table.shape.property(name).is_none_or(|own| edition.accepts(own)));
    }
    let vetted = record::check(known, table.shape, edition)
        .and_then(|known| record::prepare(table, known, Via::Put, edition));
    vetted.map_err(|refusal: Refusal| {
        let (status, body) = refusal.into_parts();
        failure::Refusal::from_storage(status.as_u16(), &body)
    })
}

/// The top-level properties of a record that must name a row of reference data.
pub(crate) fn references(entity: Entity, edition: Edition) -> impl Iterator<Item = Reference> {
    table(entity).shape.properties.iter().filter_map(move |property| {
        let target = tables::named(property.enforced_target(edition.release())?)?;
        let reference =
            Reference { property: property.name, route: target.path, list: target.array };
        (target.holds == tables::Holds::ReferenceData).then_some(reference)
    })
}
