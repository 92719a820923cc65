//! One worker for each channel among all replicas, by PostgreSQL's advisory locks.
//!
//! A replica holds all its locks on one connection. They end with it: at once if the process dies,
//! and after `idle_session_timeout` if it hangs or its machine vanishes.

use std::{
    io,
    sync::{Arc, Mutex, PoisonError, Weak},
    time::{Duration, Instant},
};

use tokio::time::{sleep, timeout};
use tokio_postgres::Client;
use tokio_util::task::AbortOnDropHandle;
use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_64;

use super::{CONNECT_TIME, Database, Tx};
use crate::{
    engine::Witness,
    import::Error,
    model::{change::Change, tenant::Tenant},
};

const BEAT: Duration = Duration::from_secs(2);
/// For how long after a beat the locks are surely ours. The server waits longer.
const TRUST: Duration = Duration::from_secs(15);
const SET_UP: &str = "SET idle_session_timeout = '20s'";

pub(in crate::import) struct Locks {
    client: Client,
    connection: AbortOnDropHandle<()>,
    last_beat: Mutex<Instant>,
}

/// The lock on one channel.
pub(in crate::import) struct Lease {
    locks: Arc<Locks>,
    key: i64,
}

/// Releases may run side by side, so this must never change.
pub(super) fn key(tenant: &Tenant, channel: Uuid) -> i64 {
    xxh3_64(&[channel.as_bytes(), tenant.as_str().as_bytes()].concat()).cast_signed()
}

/// Whether no worker has the channel.
pub(in crate::import) async fn is_free(
    tx: &Tx,
    tenant: &Tenant,
    channel: Uuid,
) -> Result<bool, Error> {
    Ok(tx.query_one("SELECT pg_try_advisory_xact_lock($1)", &[&key(tenant, channel)]).await?.get(0))
}

impl Locks {
    pub(in crate::import) async fn connect(database: &Database) -> Result<Arc<Self>, Error> {
        let connected = timeout(CONNECT_TIME, database.config.connect(database.tls.clone())).await;
        let (client, connection) =
            connected.map_err(|error| Error::DatabaseAway(error.to_string()))??;
        // However it ends, the client is closed then.
        let connection =
            AbortOnDropHandle::new(tokio::spawn(async move { drop(connection.await) }));
        let locks = Arc::new(Self { client, connection, last_beat: Instant::now().into() });
        locks.client.batch_execute(SET_UP).await?;
        tokio::spawn(beat(Arc::downgrade(&locks)));
        Ok(locks)
    }

    pub(in crate::import) fn is_open(&self) -> bool {
        !self.client.is_closed()
    }

    /// It is given again to the connection that has it, so the caller must know its own channels.
    pub(in crate::import) async fn take(
        self: &Arc<Self>,
        tenant: &Tenant,
        channel: Uuid,
    ) -> Result<Option<Lease>, Error> {
        let key = key(tenant, channel);
        let row = self.client.query_one("SELECT pg_try_advisory_lock($1)", &[&key]).await?;
        Ok(row.get::<_, bool>(0).then(|| Lease { locks: self.clone(), key }))
    }
}

async fn beat(locks: Weak<Locks>) {
    while let Some(locks) = locks.upgrade() {
        let sent = Instant::now();
        let Ok(Ok(())) = timeout(TRUST, locks.client.check_connection()).await else {
            return locks.connection.abort();
        };
        *locks.last_beat.lock().unwrap_or_else(PoisonError::into_inner) = sent;
        drop(locks);
        sleep(BEAT).await;
    }
}

impl Lease {
    pub(in crate::import) fn is_held(&self) -> bool {
        let last_beat = *self.locks.last_beat.lock().unwrap_or_else(PoisonError::into_inner);
        self.locks.is_open() && last_beat.elapsed() < TRUST
    }

    pub(in crate::import) async fn release(&self) {
        if self.locks.client.execute("SELECT pg_advisory_unlock($1)", &[&self.key]).await.is_err() {
            self.locks.connection.abort();
        }
    }
}

/// A worker that wakes up late must not write over its successor.
impl Witness for Lease {
    fn foresee(&self, _: &[Change]) -> io::Result<()> {
        self.is_held().then_some(()).ok_or_else(|| io::Error::other("the channel's lock is lost"))
    }
}
