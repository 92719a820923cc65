//! The part of storage that a request has looked up.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use uuid::Uuid;

use crate::model::{
    fold,
    key::Key,
    record::{PerKind, Properties, Record, RecordKind, StoredRecord},
    scheme::{LocalIdentifier, Locations},
};

/// A stored record that plans can hold on to.
pub(crate) type Held = Arc<StoredRecord>;

#[derive(Debug, Default)]
pub(crate) struct Stored {
    tables: PerKind<Table>,
    by_match_key: HashMap<String, Uuid>,
    by_identifier: HashMap<LocalIdentifier, BTreeSet<Uuid>>,
    pub(crate) locations: Arc<Locations>,
}

#[derive(Debug, Default)]
struct Table {
    by_id: HashMap<Uuid, Held>,
    by_hrid: HashMap<String, Uuid>,
    by_parent: HashMap<Uuid, BTreeSet<Uuid>>,
}

impl Stored {
    /// Adds a record, or replaces the one with its id.
    pub(crate) fn insert(&mut self, kind: RecordKind, record: StoredRecord) {
        self.remove(kind, record.id);
        self.by_match_key.extend(match_key(&record).map(|key| (key, record.id)));
        for identifier in LocalIdentifier::all_of(&record.json) {
            self.by_identifier.entry(identifier).or_default().insert(record.id);
        }
        let table = &mut self.tables[kind];
        if let Some(hrid) = record.hrid() {
            table.by_hrid.insert(fold::case_and_accents(hrid), record.id);
        }
        if let Some(parent) = record.parent(kind) {
            table.by_parent.entry(parent).or_default().insert(record.id);
        }
        table.by_id.insert(record.id, Arc::new(record));
    }

    pub(crate) fn extend(&mut self, kind: RecordKind, records: Vec<StoredRecord>) {
        for record in records {
            self.insert(kind, record);
        }
    }

    pub(crate) fn remove(&mut self, kind: RecordKind, id: Uuid) {
        let table = &mut self.tables[kind];
        let Some(record) = table.by_id.remove(&id) else { return };
        if let Some(hrid) = record.hrid() {
            table.by_hrid.remove(&fold::case_and_accents(hrid));
        }
        if let Some(siblings) = record.parent(kind).and_then(|id| table.by_parent.get_mut(&id)) {
            siblings.remove(&id);
        }
        match_key(&record).and_then(|key| self.by_match_key.remove(&key));
        for identifier in LocalIdentifier::all_of(&record.json) {
            self.by_identifier.entry(identifier).or_default().remove(&id);
        }
    }

    pub(crate) fn by_id(&self, kind: RecordKind, id: Uuid) -> Option<&Held> {
        self.tables[kind].by_id.get(&id)
    }

    pub(crate) fn by_hrid(&self, kind: RecordKind, hrid: &Key) -> Option<&Held> {
        self.by_id(kind, *self.tables[kind].by_hrid.get(hrid.folded())?)
    }

    pub(crate) fn by_match_key(&self, key: &Key) -> Option<&Held> {
        self.by_id(RecordKind::Instance, *self.by_match_key.get(key.folded())?)
    }

    pub(crate) fn carriers_of(
        &self,
        identifier: &LocalIdentifier,
    ) -> impl Iterator<Item = &Held> + use<'_> {
        let ids = self.by_identifier.get(identifier).into_iter().flatten();
        ids.filter_map(|&id| self.by_id(RecordKind::Instance, id))
    }

    pub(crate) fn all(&self, kind: RecordKind) -> impl Iterator<Item = &Held> {
        self.tables[kind].by_id.values()
    }

    pub(super) fn has_locations(&self) -> bool {
        !self.locations.is_empty()
    }

    /// The institution of the holdings' permanent location.
    pub(super) fn institution_at(&self, holdings: &Record) -> Option<&str> {
        self.locations.get(&holdings.uuid("permanentLocationId")?).map(String::as_str)
    }

    /// The instance that holdings or an item are under, if their holdings have been looked up.
    pub(crate) fn title_of(&self, kind: RecordKind, record: &StoredRecord) -> Option<Uuid> {
        let parent = record.parent(kind)?;
        match kind {
            RecordKind::Item => {
                self.by_id(RecordKind::Holdings, parent)?.parent(RecordKind::Holdings)
            }
            _ => Some(parent),
        }
    }

    pub(crate) fn holdings_of(&self, instance: Uuid) -> impl Iterator<Item = &Held> {
        self.under(RecordKind::Holdings, instance)
    }

    pub(crate) fn items_of(&self, holdings: Uuid) -> impl Iterator<Item = &Held> {
        self.under(RecordKind::Item, holdings)
    }

    fn under(&self, kind: RecordKind, parent: Uuid) -> impl Iterator<Item = &Held> {
        let ids = self.tables[kind].by_parent.get(&parent).into_iter().flatten();
        ids.filter_map(move |&id| self.by_id(kind, id))
    }
}

fn match_key(instance: &StoredRecord) -> Option<String> {
    instance.json.text("matchKey").map(fold::case_and_accents)
}
