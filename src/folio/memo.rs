//! Facts about a tenant that are remembered for a while. Records are never among them.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use super::{Address, Storage};
use crate::model::tenant::Tenant;

type Entries<K, V> = HashMap<(Address, Tenant, K), (V, Instant)>;

pub(super) struct Memo<K, V>(Mutex<Entries<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone + Default> Memo<K, V> {
    pub(super) fn get(&self, storage: &Storage, key: K) -> Option<V> {
        let entries = self.entries();
        let (value, until) =
            entries.get(&(storage.address.clone(), storage.tenant.clone(), key))?;
        (Instant::now() < *until).then(|| value.clone())
    }

    /// Changes the value, or a new one, and keeps it until then.
    pub(super) fn update<T>(
        &self,
        storage: &Storage,
        key: K,
        until: Instant,
        change: impl FnOnce(&mut V) -> T,
    ) -> T {
        let (mut entries, now) = (self.entries(), Instant::now());
        entries.retain(|_, (_, until)| now < *until);
        let key = (storage.address.clone(), storage.tenant.clone(), key);
        let entry = entries.entry(key).or_insert_with(|| (V::default(), until));
        entry.1 = until;
        change(&mut entry.0)
    }

    fn entries(&self) -> MutexGuard<'_, Entries<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
