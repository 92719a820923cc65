//! Keeps memory bounded by making requests wait. None is refused for being one too many,
//! since harvesters drop a batch that is refused.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const MIB: u32 = 1 << 20;
/// For bodies that are arriving or waiting. Beyond it, they wait in their connections.
const WAITING_BYTES: u32 = 32 * MIB;
/// For the bodies at work, each of which takes some twenty times its size.
const WORKING_BYTES: u32 = 4 * MIB;
/// Bodies larger than this have room of their own, so that they don't hold up small ones.
const LARGE: u32 = 2 * MIB;
const LARGE_WORKING_BYTES: u32 = 8 * MIB;
/// Even a request without a body reads records.
const LEAST_BYTES: u32 = 32 << 10;

pub(crate) struct Admission {
    waiting: Arc<Semaphore>,
    /// Lets one body at a time go beyond `waiting`, or half-read ones could block each other.
    overflow: Arc<Semaphore>,
    /// A compressed body shows its size only when unpacked, so one is unpacked at a time.
    unpacking: Arc<Semaphore>,
    working: Arc<Semaphore>,
    large_working: Arc<Semaphore>,
}

/// Given back when dropped.
#[derive(Default)]
pub(super) struct Room {
    bytes: Option<OwnedSemaphorePermit>,
    exclusive: Option<OwnedSemaphorePermit>,
}

impl Default for Admission {
    fn default() -> Self {
        let semaphore = |permits: u32| Arc::new(Semaphore::new(permits as usize));
        Self {
            waiting: semaphore(WAITING_BYTES),
            overflow: semaphore(1),
            unpacking: semaphore(1),
            working: semaphore(WORKING_BYTES),
            large_working: semaphore(LARGE_WORKING_BYTES),
        }
    }
}

impl Admission {
    /// Makes room for one more piece of a body.
    pub(super) async fn receive(&self, room: &mut Room, bytes: usize) {
        if room.exclusive.is_some() {
            return;
        }
        tokio::select! {
            biased;
            Some(more) = take(&self.waiting, bytes, WAITING_BYTES) => match &mut room.bytes {
                Some(held) => held.merge(more),
                None => room.bytes = Some(more),
            },
            overflow = take(&self.overflow, 1, 1) => room.exclusive = overflow,
        }
    }

    pub(super) async fn unpack(&self) -> Room {
        Room { bytes: None, exclusive: take(&self.unpacking, 1, 1).await }
    }

    pub(super) async fn work(&self, bytes: usize) -> Room {
        let permit = if bytes > LARGE as usize {
            take(&self.large_working, bytes, LARGE_WORKING_BYTES).await
        } else {
            take(&self.working, bytes.max(LEAST_BYTES as usize), WORKING_BYTES).await
        };
        Room { bytes: permit, exclusive: None }
    }
}

async fn take(
    semaphore: &Arc<Semaphore>,
    permits: usize,
    all: u32,
) -> Option<OwnedSemaphorePermit> {
    semaphore.clone().acquire_many_owned(u32::try_from(permits).unwrap_or(all).min(all)).await.ok()
}
