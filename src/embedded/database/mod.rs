//! The SQLite file, with one writer and a few readers that never wait for it.

mod format;
pub(super) mod open_error;
mod store;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags, TransactionBehavior};
use tokio::sync::Semaphore;

use self::open_error::OpenError;
use super::refusal::Refusal;
use crate::model::schema::Edition;
pub(super) use store::{Columns, Entry, Row, Store};

pub(super) const FILE_NAME: &str = "inventory.sqlite";
const READERS: usize = 4;
const MAX_TENANT_LENGTH: usize = 63;

/// A log of 32 MB between checkpoints lets many batches share the write of an index page.
const WRITER_SETTINGS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA foreign_keys = ON;
    PRAGMA cache_size = -16384;
    PRAGMA wal_autocheckpoint = 4096;
    PRAGMA journal_size_limit = 67108864;";

#[derive(Clone)]
pub(super) struct Tenant(String);

impl Tenant {
    pub(super) fn parse(name: &str) -> Result<Self, Refusal> {
        let is_plain =
            name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        if is_plain && (1..=MAX_TENANT_LENGTH).contains(&name.len()) {
            return Ok(Self(name.to_owned()));
        }
        Err(Refusal::BadRequest(format!(
            "X-Okapi-Tenant must be 1 to {MAX_TENANT_LENGTH} letters, digits, underscores or hyphens"
        )))
    }
}

pub(super) struct Database {
    file: PathBuf,
    pub(super) edition: Edition,
    // Declared before the writer, which must close last to fold the log into the file.
    idle_readers: Mutex<Vec<Connection>>,
    reading: Arc<Semaphore>,
    /// Writes queue here, where waiting holds no thread that a read could need.
    writer: Arc<tokio::sync::Mutex<Connection>>,
}

impl Database {
    pub(super) fn open(folder: &Path, edition: Edition) -> Result<Self, OpenError> {
        // An absolute path cannot be taken for one of SQLite's `file:` addresses.
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| std::path::absolute(folder.join(FILE_NAME)))
            .map_err(|source| OpenError::Folder { folder: folder.to_owned(), source })?;
        let unusable = |source| OpenError::File { file: file.clone(), source };
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
        let mut writer = connect(&file, flags).map_err(unusable)?;
        format::prepare(&mut writer, &file)?;
        writer.execute_batch(WRITER_SETTINGS).map_err(unusable)?;
        Ok(Self {
            file,
            edition,
            idle_readers: Mutex::default(),
            reading: Arc::new(Semaphore::new(READERS)),
            writer: Arc::new(writer.into()),
        })
    }

    /// Runs `work` on one snapshot.
    pub(super) async fn read<T: Send + 'static>(
        self: Arc<Self>,
        tenant: Tenant,
        work: impl FnOnce(&Store) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let turn = self.reading.clone().acquire_owned().await.map_err(Refusal::failure)?;
        blocking(move || {
            let idle_readers = || self.idle_readers.lock().unwrap_or_else(PoisonError::into_inner);
            let idle = idle_readers().pop();
            let mut reader =
                idle.map_or_else(|| connect(&self.file, OpenFlags::SQLITE_OPEN_READ_ONLY), Ok)?;
            let result =
                transact(&mut reader, TransactionBehavior::Deferred, &tenant, self.edition, work);
            idle_readers().push(reader);
            drop(turn);
            result
        })
        .await
    }

    /// Runs `work` in one transaction, which is on disk if this succeeds and undone if not.
    pub(super) async fn write<T: Send + 'static>(
        &self,
        tenant: Tenant,
        work: impl FnOnce(&Store) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let mut writer = self.writer.clone().lock_owned().await;
        let edition = self.edition;
        blocking(move || {
            transact(&mut writer, TransactionBehavior::Immediate, &tenant, edition, work)
        })
        .await
    }
}

/// Runs `work` off the async worker.
pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(Refusal::failure)?
}

fn connect(file: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(file, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    // Only another process on the same file, such as a backup, can make us wait.
    connection.busy_timeout(Duration::from_secs(30))?;
    connection.set_prepared_statement_cache_capacity(128);
    Ok(connection)
}

fn transact<T>(
    connection: &mut Connection,
    behavior: TransactionBehavior,
    tenant: &Tenant,
    edition: Edition,
    work: impl FnOnce(&Store) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let transaction = connection.transaction_with_behavior(behavior)?;
    let result = work(&Store::new(&transaction, &tenant.0, edition))?;
    transaction.commit()?;
    Ok(result)
}
