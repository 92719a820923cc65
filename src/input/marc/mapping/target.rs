//! The properties that rules can write.

use std::sync::LazyLock;

use crate::model::schema::{self, Kind, Origin, Property, Shape, property, text, uuid};

const TITLE_LINKS: Kind = Kind::List(&Kind::Object(&Shape::closed(&[
    text("title").required(),
    text("hrid"),
    uuid("isbnId"),
    text("isbnValue"),
    uuid("issnId"),
    text("issnValue"),
])));

/// The mapper's instance has these, where storage has rows of their own.
pub(super) static TITLES: [Property; 2] =
    [property("precedingTitles", TITLE_LINKS), property("succeedingTitles", TITLE_LINKS)];

/// A draft has a slot for each, in this order.
pub(super) static PROPERTIES: LazyLock<Vec<&Property>> = LazyLock::new(|| {
    let written = schema::INSTANCE
        .properties
        .iter()
        .filter(|own| matches!(own.origin, Origin::Client | Origin::AssignedIfAbsent));
    written.chain(&TITLES).collect()
});

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) slot: usize,
    /// For a slot that holds objects.
    pub(super) member: Option<&'static Property>,
}

pub(super) fn slot_of(name: &str) -> Option<usize> {
    PROPERTIES.iter().position(|own| own.name == name)
}

impl Target {
    pub(super) fn named(path: &str) -> Option<Self> {
        let (name, member) =
            path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
        let slot = slot_of(name).filter(|_| name != "matchKey")?;
        match (PROPERTIES[slot].kind.element(), member) {
            (Kind::Object(shape), Some(member)) => {
                let is_scalar =
                    |own: &&Property| !own.kind.is_array() && !matches!(own.kind, Kind::Object(_));
                Some(Self { slot, member: Some(shape.property(member).filter(is_scalar)?) })
            }
            (Kind::Object(_), None) | (_, Some(_)) => None,
            (_, None) => Some(Self { slot, member: None }),
        }
    }

    pub(super) fn property(self) -> &'static Property {
        PROPERTIES[self.slot]
    }

    pub(super) fn is_in_single_object(self) -> bool {
        matches!(self.property().kind, Kind::Object(_))
    }

    pub(super) fn is_of_title_link(self) -> bool {
        self.slot >= PROPERTIES.len() - TITLES.len()
    }
}
