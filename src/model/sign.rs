//! The values by which one holdings record or item is told from all others.

use std::sync::LazyLock;

use uuid::Uuid;

use super::{
    effective::is_blank,
    fold,
    handle::Handle,
    key::{Field, Key},
    record::{Properties, Record, RecordKind},
    scheme::{LocalIdentifier, NOTES},
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sign {
    Id(Uuid),
    Hrid(Key),
    Barcode(String),
}

impl Sign {
    /// The surest first.
    pub(crate) fn all_of(record: &Record) -> impl Iterator<Item = Self> + use<> {
        let hrid = record.scalar("hrid").and_then(|hrid| Key::new(hrid).ok());
        let barcode = record.scalar("barcode").filter(|barcode| !barcode.is_empty());
        let barcode = barcode.map(|barcode| Self::Barcode(fold::case(barcode)));
        [record.uuid("id").map(Self::Id), hrid.map(Self::Hrid), barcode].into_iter().flatten()
    }

    pub(crate) fn handle(&self, kind: RecordKind) -> Handle {
        match self {
            Self::Id(id) => Handle::id(kind, *id),
            Self::Hrid(hrid) => Handle::hrid(kind, hrid),
            Self::Barcode(barcode) => Handle::value(kind, Field::Barcode, barcode),
        }
    }
}

/// What can be told of a packed record without opening it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Signs {
    pub(crate) id: Option<Uuid>,
    /// One for each `Field`.
    keys: [Option<Handle>; 3],
    /// An instance's, or the natural id of an authority.
    pub(crate) identifiers: Box<[Handle]>,
    /// The library's record that holdings belong to.
    pub(crate) mark: Option<Box<LocalIdentifier>>,
    /// The permanent location of holdings.
    pub(crate) location: Option<Uuid>,
}

impl Signs {
    /// The properties that `of` reads.
    pub(super) fn properties(kind: RecordKind) -> &'static [&'static str] {
        match kind {
            RecordKind::Instance => &["id", "hrid", "matchKey", "identifiers"],
            RecordKind::Holdings => &["id", "hrid", NOTES, "permanentLocationId"],
            RecordKind::Item => &["id", "hrid", "barcode"],
        }
    }

    pub(crate) fn of(kind: RecordKind, record: &Record) -> Self {
        let key = |field: Field| {
            let text = record
                .scalar(field.name())
                .filter(|_| Self::properties(kind).contains(&field.name()));
            // Storage replaces a blank HRID.
            text.filter(|text| field != Field::Hrid || !is_blank(text))
                .map(|text| Handle::value(kind, field, text))
        };
        let mut signs =
            Self { id: record.uuid("id"), keys: Field::ALL.map(key), ..Self::default() };
        match kind {
            RecordKind::Instance => {
                signs.identifiers =
                    LocalIdentifier::all_of(record).map(|own| Handle::identifier(&own)).collect();
            }
            RecordKind::Holdings => {
                signs.mark = LocalIdentifier::marked_on(record).map(Box::new);
                signs.location = record.uuid("permanentLocationId");
            }
            RecordKind::Item => {}
        }
        signs
    }

    pub(crate) fn of_authority(authority: &Record) -> Self {
        let natural_id = authority.scalar("naturalId").map(Handle::natural_id);
        Self { identifiers: natural_id.into_iter().collect(), ..Self::default() }
    }

    pub(crate) fn key(&self, field: Field) -> Option<Handle> {
        self.keys[field as usize]
    }

    /// The values that no other record of its kind can have, but for its id.
    pub(crate) fn keys(&self) -> impl Iterator<Item = Handle> + use<> {
        self.keys.into_iter().flatten()
    }

    /// An empty barcode is unique to storage too, but says nothing of its item.
    pub(crate) fn telling_barcode(&self) -> Option<Handle> {
        static EMPTY: LazyLock<Handle> =
            LazyLock::new(|| Handle::value(RecordKind::Item, Field::Barcode, ""));
        self.key(Field::Barcode).filter(|barcode| *barcode != *EMPTY)
    }
}
