//! What a set can touch.

use std::{
    collections::HashSet,
    hash::{DefaultHasher, Hash, Hasher},
};

use uuid::Uuid;

use super::Stored;
use crate::model::{
    fold,
    key::Key,
    record::{Properties, Record, RecordKind, StoredRecord},
    request::{Identity, RecordSet},
};

/// The hash of a value that only one record can have.
/// Two values with one hash merely make their sets take turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark(pub(super) u64);

#[derive(Hash)]
enum Unique<'a> {
    Id(RecordKind, Uuid),
    Hrid(RecordKind, &'a str),
    MatchKey(&'a str),
    Barcode(&'a str),
}

impl From<Unique<'_>> for Mark {
    fn from(value: Unique) -> Self {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        Self(hasher.finish())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Footprint {
    /// With the barcodes that the set may give up.
    pub(super) marks: Vec<Mark>,
    pub(super) wanted_barcodes: HashSet<Mark>,
}

impl Footprint {
    /// The values that a set names, and those of every stored record that it may change.
    pub(crate) fn of_set(set: &RecordSet, stored: &Stored) -> Self {
        let wanted_barcodes = set.listed_items().filter_map(|item| barcode(&item.record)).collect();
        let mut footprint = Self { marks: Vec::new(), wanted_barcodes };
        footprint.add_record(RecordKind::Instance, &set.instance);
        let Identity::Hrid(hrid) = &set.identity;
        if let Some(instance) = stored.by_hrid(RecordKind::Instance, hrid) {
            footprint.add_instance(instance, stored);
        }
        let counterpart = |kind, hrid: &Option<Key>| stored.by_hrid(kind, hrid.as_ref()?);
        for listed in set.listed_holdings() {
            footprint.add_record(RecordKind::Holdings, &listed.own.record);
            if let Some(holdings) = counterpart(RecordKind::Holdings, &listed.own.hrid) {
                footprint.add_holdings(holdings, stored);
            }
        }
        for listed in set.listed_items() {
            footprint.add_record(RecordKind::Item, &listed.record);
            if let Some(item) = counterpart(RecordKind::Item, &listed.hrid) {
                footprint.add_record(RecordKind::Item, &item.json);
            }
        }
        footprint
    }

    fn add_instance(&mut self, instance: &StoredRecord, stored: &Stored) {
        self.add_record(RecordKind::Instance, &instance.json);
        for holdings in stored.holdings_of(instance.id) {
            self.add_holdings(holdings, stored);
        }
    }

    fn add_holdings(&mut self, holdings: &StoredRecord, stored: &Stored) {
        self.add_record(RecordKind::Holdings, &holdings.json);
        for item in stored.items_of(holdings.id) {
            self.add_record(RecordKind::Item, &item.json);
        }
    }

    fn add_record(&mut self, kind: RecordKind, record: &Record) {
        let folded = |name: &str| record.scalar(name).map(fold::case_and_accents);
        self.add(record.uuid("id").map(|id| Unique::Id(kind, id)));
        self.add(folded("hrid").as_deref().map(|hrid| Unique::Hrid(kind, hrid)));
        self.add(folded("matchKey").as_deref().map(Unique::MatchKey));
        self.marks.extend(barcode(record).filter(|mark| !self.wanted_barcodes.contains(mark)));
    }

    fn add(&mut self, value: Option<Unique>) {
        self.marks.extend(value.map(Mark::from));
    }
}

fn barcode(item: &Record) -> Option<Mark> {
    Some(Unique::Barcode(&fold::case(item.scalar("barcode")?)).into())
}
