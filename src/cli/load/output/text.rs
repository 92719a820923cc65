//! Text for a terminal.

use crate::model::metrics::Entity;

/// Records' text without the control characters that a terminal would obey, and not endless.
pub(super) fn printable(text: &str) -> String {
    const LONGEST: usize = 600;
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == LONGEST => return shown + "…",
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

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
