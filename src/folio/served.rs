//! The routes that have served a caller. A 403 from one of them is more likely a hiccup than a "no".

use std::{
    hash::{BuildHasher, Hash, RandomState},
    sync::atomic::{AtomicU64, Ordering},
};

const SLOTS: usize = 4096;

/// Keeps hashes in a fixed space, as tokens come and go. What is crowded out only loses a retry.
pub(super) struct Served {
    hasher: RandomState,
    slots: Vec<AtomicU64>,
}

impl Default for Served {
    fn default() -> Self {
        Self { hasher: RandomState::new(), slots: (0..SLOTS).map(|_| AtomicU64::new(0)).collect() }
    }
}

impl Served {
    pub(super) fn note(&self, grant: impl Hash) {
        let (slot, hash) = self.slot(grant);
        slot.store(hash, Ordering::Relaxed);
    }

    pub(super) fn has(&self, grant: impl Hash) -> bool {
        let (slot, hash) = self.slot(grant);
        slot.load(Ordering::Relaxed) == hash
    }

    fn slot(&self, grant: impl Hash) -> (&AtomicU64, u64) {
        let hash = self.hasher.hash_one(grant);
        (&self.slots[hash as usize % SLOTS], hash)
    }
}
