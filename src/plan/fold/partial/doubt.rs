//! Why a record of a partial set can be neither changed nor created.

use crate::model::{
    failure::Refusal,
    key::Field,
    record::{Properties, RecordKind, describe},
    request::Incoming,
    row::Held,
};

#[derive(Clone)]
pub(super) enum Doubt {
    /// It is not stored, and lacks these properties.
    Missing(Vec<&'static str>),
    /// That property finds this record, and its other identifiers do not.
    Anothers(&'static str, Held),
    /// The item is on this instance, not on the set's.
    Elsewhere(Held),
    /// The records under it have different parents.
    Apart,
    Several(Vec<Held>),
    Twice,
    /// Its values would make the first of these holdings like the second.
    Twin(Held, Held),
    /// Nothing tells whether it is a new item, or a stored one with a change.
    Unidentified,
    /// What looks like a new copy has the barcode of this item, on this instance.
    TakenForNew(Held, Option<Held>),
    /// A barcode or an HRID, and its stored value.
    ZerosLost(Field, String),
    /// The library's record is on this instance of a shared index.
    OtherKey(Held),
}

impl Doubt {
    pub(super) fn refusal(&self, kind: RecordKind, incoming: &Incoming) -> Refusal {
        let noun = match kind {
            RecordKind::Instance => "instance",
            RecordKind::Holdings => "holdings record",
            RecordKind::Item => "item",
        };
        let record = incoming.record.open();
        let given = |name: &&str| record.scalar(name).is_some_and(|text| !text.trim().is_empty());
        let sign = ["hrid", "barcode", "id"].into_iter().find(given).unwrap_or("hrid");
        let value = |name: &str| record.get(name).map(describe).unwrap_or_default();
        let (summary, property, text) = match self {
            Self::Missing(lacking) => {
                let finds = if given(&sign) {
                    format!("{} finds no", value(sign))
                } else {
                    "is not given, and nothing else finds the".to_owned()
                };
                let text = format!("{finds} {noun}. A new one would need {}", lacking.join(", "));
                (format!("The {noun} was not found"), sign, text)
            }
            Self::Anothers(name, row) => (
                format!("The {name} belongs to another {noun}"),
                *name,
                format!("{} belongs to another {noun}, {}", value(name), row.name()),
            ),
            Self::Elsewhere(title) => (
                "The item belongs to another title".to_owned(),
                sign,
                format!(
                    "{} finds an item of another title, {}. To move it, give the hrid of the holdings that take it",
                    value(sign),
                    title.name()
                ),
            ),
            Self::Apart => (
                format!("The {noun} is in doubt"),
                "hrid",
                format!("is not given, and the records under it do not have the same {noun}"),
            ),
            Self::Several(rows) => {
                let mut names = Vec::from_iter(rows.iter().map(|row| row.name()));
                names.sort();
                names.truncate(5);
                (
                    format!("The {noun} is in doubt"),
                    "hrid",
                    format!("is not given, and several fit: {}", names.join(", ")),
                )
            }
            Self::Twin(home, other) => (
                format!("The {noun} is in doubt"),
                "hrid",
                format!(
                    "is not given. The item is stored under {}, but the values are those of {}. Give the hrid that is meant, or check the barcode",
                    home.name(),
                    other.name()
                ),
            ),
            Self::Unidentified => (
                format!("The {noun} is in doubt"),
                "barcode",
                "is not given, nor an hrid or an id, so this could be a new item or a stored one"
                    .to_owned(),
            ),
            Self::Twice => (
                format!("The set has one {noun} twice"),
                sign,
                format!("leads to the same {noun} as another entry of the set"),
            ),
            Self::TakenForNew(item, title) => (
                "The barcode belongs to another item".to_owned(),
                "barcode",
                format!(
                    "{} looks like a new copy's, but the item {} of {} has it. If that item is meant, give its hrid",
                    value("barcode"),
                    item.name(),
                    title
                        .as_ref()
                        .and_then(|own| own.text.open().get("title").map(describe))
                        .unwrap_or_default()
                ),
            ),
            Self::ZerosLost(field, stored) => (
                format!("The {} has lost its leading zeros", field.name()),
                field.name(),
                format!(
                    "{} is the stored {stored:?} without its leading zeros, as a spreadsheet saves it. \
                     If that is meant, send a whole set, without merge",
                    value(field.name())
                ),
            ),
            Self::OtherKey(old) => (
                "A partial set cannot change its match key".to_owned(),
                "matchKey",
                format!(
                    "is not that of the stored record, {:?}. Give that one, or send the whole set without merge",
                    old.text.open().text("matchKey").unwrap_or_default()
                ),
            ),
        };
        Refusal::of_property(&summary, property, &text)
    }
}
