//! What entities are called.

use crate::model::metrics::Entity;

/// For one, and as a heading.
pub(super) fn names(entity: Entity) -> (&'static str, &'static str) {
    match entity {
        Entity::Instance => ("instance", "Instances"),
        Entity::HoldingsRecord => ("holdings", "Holdings"),
        Entity::Item => ("item", "Items"),
        Entity::InstanceRelationship => ("relationship", "Relationships"),
        Entity::InstanceTitleSuccession => ("title link", "Title links"),
        Entity::BoundWithPart => ("bound-with", "Bound-withs"),
        Entity::Authority => ("authority", "Authorities"),
        Entity::AuthorityLink => ("authority link", "Authority links"),
    }
}
