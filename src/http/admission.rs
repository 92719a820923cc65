//! Keeps memory bounded by making requests wait. None is refused for being one too many,
//! since harvesters drop a batch that is refused.

use std::sync::Arc;

use crate::queue::{FairQueue, Party, Reserve, Share};

const MIB: usize = 1 << 20;

/// For bodies that are arriving or waiting. Beyond it, they wait in their connections.
const WAITING_BYTES: usize = 32 * MIB;
/// For the bodies at work, each of which takes up to ten times its size.
const WORKING_BYTES: usize = 12 * MIB;
/// A tenant's requests up to this size queue apart from its larger ones.
pub(super) const SMALL: usize = 2 * MIB;
/// A tenant can always have one small request at work, whatever the others do.
const RESERVE: Reserve = Reserve { size: 8 * SMALL, largest_share: SMALL };
/// Even a request without a body reads records.
const LEAST_BYTES: usize = 32 << 10;

pub(crate) struct Admission {
    waiting: Arc<FairQueue>,
    working: Arc<FairQueue>,
}

impl Default for Admission {
    fn default() -> Self {
        Self {
            waiting: FairQueue::new(WAITING_BYTES, RESERVE),
            working: FairQueue::new(WORKING_BYTES, RESERVE),
        }
    }
}

impl Admission {
    pub(super) async fn receive(&self, tenant: Party, bytes: usize) -> Option<Share> {
        take(&self.waiting, tenant, bytes).await
    }

    pub(super) async fn work(&self, tenant: Party, bytes: usize) -> Option<Share> {
        take(&self.working, tenant, bytes).await
    }
}

async fn take(queue: &Arc<FairQueue>, tenant: Party, bytes: usize) -> Option<Share> {
    queue.take(tenant ^ u64::from(bytes > SMALL), bytes.max(LEAST_BYTES)).await
}
