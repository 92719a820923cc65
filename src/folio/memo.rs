//! Facts about a tenant that are remembered for a while. Records are never among them.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use uuid::Uuid;

use crate::model::{
    address::Address,
    scheme::{LocalIdentifier, Locations},
    tenant::Tenant,
};

pub(super) type Place = (Address, Tenant);

type Entries<K, V> = HashMap<(Place, K), (V, Instant)>;

pub(super) struct Memo<K, V>(Mutex<Entries<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone + Default> Memo<K, V> {
    pub(super) fn get(&self, place: Place, key: K) -> Option<V> {
        let entries = self.entries();
        let (value, until) = entries.get(&(place, key))?;
        (Instant::now() < *until).then(|| value.clone())
    }

    /// Changes the value, or a new one, and keeps it until then.
    pub(super) fn update<T>(
        &self,
        place: Place,
        key: K,
        until: Instant,
        change: impl FnOnce(&mut V) -> T,
    ) -> T {
        let (mut entries, now) = (self.entries(), Instant::now());
        entries.retain(|_, (_, until)| now < *until);
        let key = (place, key);
        let entry = entries.entry(key).or_insert_with(|| (V::default(), until));
        entry.1 = until;
        change(&mut entry.0)
    }

    fn entries(&self) -> MutexGuard<'_, Entries<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Locked while a survey runs, so that other requests wait for it instead of starting their own.
pub(super) type Surveys = Memo<(), Arc<tokio::sync::Mutex<Option<Survey>>>>;

pub(super) struct Survey {
    pub(super) carriers: HashMap<LocalIdentifier, Vec<Uuid>>,
    pub(super) good_until: Instant,
}

pub(super) type LocationCache = Memo<(), Arc<Locations>>;
