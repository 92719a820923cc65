//! The instances that a request knows to exist.

use std::collections::HashMap;

use uuid::Uuid;

use crate::model::{
    fold,
    key::Key,
    record::{StoredRecord, parse_uuid},
    relation::Target,
};

#[derive(Default)]
pub(super) struct Directory {
    by_hrid: HashMap<String, Uuid>,
    names: HashMap<Uuid, String>,
}

impl Directory {
    pub(super) fn insert(&mut self, hrid: &Key, id: Uuid) {
        self.by_hrid.insert(hrid.folded().to_owned(), id);
        self.names.entry(id).or_insert_with(|| hrid.to_string());
    }

    pub(super) fn learn<'a>(&mut self, instances: impl IntoIterator<Item = &'a StoredRecord>) {
        for instance in instances {
            self.by_hrid
                .extend(instance.hrid().map(|hrid| (fold::case_and_accents(hrid), instance.id)));
            self.names.insert(instance.id, instance.name());
        }
    }

    pub(super) fn by_hrid(&self, hrid: &Key) -> Option<Uuid> {
        self.by_hrid.get(hrid.folded()).copied()
    }

    pub(super) fn find(&self, target: &Target) -> Option<Uuid> {
        match target {
            Target::Hrid(hrid) => self.by_hrid(hrid),
            Target::Uuid(text) => parse_uuid(text).filter(|id| self.names.contains_key(id)),
            Target::Unconnected(_) => None,
        }
    }

    pub(super) fn name(&self, id: Uuid) -> String {
        self.names.get(&id).cloned().unwrap_or_else(|| id.to_string())
    }
}
