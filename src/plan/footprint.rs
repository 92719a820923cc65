//! What a set can touch.

use std::{
    collections::HashSet,
    hash::{DefaultHasher, Hash, Hasher},
};

use uuid::Uuid;

use super::{Held, Stored};
use crate::model::{
    fold,
    key::Key,
    record::{Properties, Record, RecordKind, StoredRecord, parse_uuid},
    relation::Target,
    request::{DeleteSubject, Identity, RecordSet},
    scheme::{Contributor, LocalIdentifier},
};

/// The hash of a value that only one record can have.
/// Two values with one hash merely make their sets take turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mark(pub(super) u64);

impl Mark {
    /// The same value is another mark in another tenant.
    pub(crate) fn within(self, scope: u64) -> Self {
        Self(self.0 ^ scope)
    }
}

#[derive(Hash)]
enum Unique<'a> {
    Id(RecordKind, Uuid),
    Hrid(RecordKind, &'a str),
    MatchKey(&'a str),
    Barcode(&'a str),
    Local(&'a LocalIdentifier),
    /// The folded HRID of holdings that a set drops.
    Dropped(&'a str),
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
    /// Identifiers that the set puts on its instance, and holdings that it binds an item with.
    /// They matter only if another set goes by the one, or drops the other.
    pub(super) brought: Vec<Mark>,
}

impl Footprint {
    /// The values that a set names, and those of every stored record that it may change.
    pub(crate) fn of_set(set: &RecordSet, stored: &Stored) -> Self {
        let wanted_barcodes = set.listed_items().filter_map(|item| barcode(&item.record)).collect();
        let mut footprint = Self { wanted_barcodes, ..Self::default() };
        footprint.add_record(RecordKind::Instance, &set.instance);
        match &set.identity {
            Identity::Hrid(hrid) => {
                let instance = stored.by_hrid(RecordKind::Instance, hrid);
                footprint.add_instances(instance, stored);
                footprint.add_bindings(set, instance, stored);
            }
            Identity::Shared(shared) => {
                footprint.add_instances(stored.by_match_key(&shared.key), stored);
                footprint.add_contributor(&shared.contributor, stored);
                let identifiers = LocalIdentifier::all_of(&set.instance);
                footprint
                    .brought
                    .extend(identifiers.map(|identifier| Mark::from(Unique::Local(&identifier))));
            }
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

    pub(crate) fn of_subject(subject: &DeleteSubject, stored: &Stored) -> Self {
        let mut footprint = Self::default();
        match subject {
            DeleteSubject::Hrid(hrid) => {
                footprint.add(Some(Unique::Hrid(RecordKind::Instance, hrid.folded())));
                footprint.add_instances(stored.by_hrid(RecordKind::Instance, hrid), stored);
            }
            DeleteSubject::Shared(contributor) => footprint.add_contributor(contributor, stored),
            DeleteSubject::Nothing => {}
        }
        footprint
    }

    /// Adds the records that the set's relations and bound-withs name, and the titles that it
    /// takes records from. Within one request, these need no turns.
    pub(crate) fn with_targets(mut self, set: &RecordSet, stored: &Stored) -> Self {
        for (kind, listed) in set.listed_parts() {
            let record = listed.hrid.as_ref().and_then(|hrid| stored.by_hrid(kind, hrid));
            let title = record.and_then(|record| stored.title_of(kind, record));
            self.add(title.map(|id| Unique::Id(RecordKind::Instance, id)));
        }
        for (kind, hrid) in set.named_others() {
            self.add(Some(Unique::Hrid(kind, hrid.folded())));
        }
        for entry in set.relations.iter().flat_map(|list| &list.entries) {
            if let Target::Uuid(text) = &entry.target {
                self.add(parse_uuid(text).map(|id| Unique::Id(RecordKind::Instance, id)));
            }
        }
        self
    }

    pub(crate) fn into_marks(mut self) -> Vec<Mark> {
        self.marks.extend(self.wanted_barcodes);
        self.marks
    }

    fn add_bindings(&mut self, set: &RecordSet, instance: Option<&Held>, stored: &Stored) {
        let bound = set.bindings.iter().flat_map(|binding| &binding.holdings);
        self.brought.extend(bound.map(|hrid| Mark::from(Unique::Dropped(hrid.folded()))));
        let Some((listed, instance)) = set.holdings.as_ref().zip(instance) else { return };
        let listed: HashSet<&str> = listed
            .iter()
            .filter_map(|holdings| Some(holdings.own.hrid.as_ref()?.folded()))
            .collect();
        for hrid in stored.holdings_of(instance.id).filter_map(|holdings| holdings.hrid()) {
            let hrid = fold::case_and_accents(hrid);
            self.add((!listed.contains(&*hrid)).then_some(Unique::Dropped(&hrid)));
        }
    }

    fn add_contributor(&mut self, contributor: &Contributor, stored: &Stored) {
        if let Some(identifier) = &contributor.identifier {
            self.add(Some(Unique::Local(identifier)));
            self.add_instances(stored.carriers_of(identifier), stored);
        }
    }

    fn add_instances<'a>(
        &mut self,
        instances: impl IntoIterator<Item = &'a Held>,
        stored: &Stored,
    ) {
        for instance in instances {
            self.add_record(RecordKind::Instance, &instance.json);
            for holdings in stored.holdings_of(instance.id) {
                self.add_holdings(holdings, stored);
            }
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
