//! The values by which one holdings record or item is told from all others.

use uuid::Uuid;

use super::{
    fold,
    key::Key,
    record::{Properties, Record},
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
        let barcode = barcode(record).map(Self::Barcode);
        [record.uuid("id").map(Self::Id), hrid.map(Self::Hrid), barcode].into_iter().flatten()
    }
}

/// In lower case, as storage compares it. An empty one is none.
pub(crate) fn barcode(item: &Record) -> Option<String> {
    item.scalar("barcode").filter(|barcode| !barcode.is_empty()).map(fold::case)
}
