//! Opens a state file: for this process alone, at the newest format, and only for its own place.

use std::{path::Path, time::Duration};

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use crate::{
    cli::place::Place,
    sqlite_format::{Format, Mismatch},
};

/// The id reads "InvS".
const FORMAT: Format =
    Format { application_id: 0x496E_7653, steps: &[include_str!("format-1.sql")] };

/// Long enough for a load that was just killed to let go.
const PATIENCE: Duration = Duration::from_millis(500);

/// A set must be unsettled on disk before the write that unsettles it is sent.
const SETTINGS: &str = "
    PRAGMA synchronous = FULL;
    PRAGMA cache_size = -24576;
    PRAGMA wal_autocheckpoint = 8192;";

#[derive(Debug, thiserror::Error)]
pub(super) enum Unusable {
    #[error("another load or undo is using it")]
    InUse,
    #[error("it is not a state file, as --state writes one")]
    Foreign,
    #[error(
        "it has format {found}, and this release knows formats up to {known}. Use a newer one."
    )]
    Newer { found: u32, known: usize },
    #[error("{0}. Each needs a state file of its own.")]
    Elsewhere(String),
    #[error("it is damaged. Remove it, and the next load sends every set and starts a new one.")]
    Damaged,
    #[error(transparent)]
    Other(rusqlite::Error),
}

impl From<rusqlite::Error> for Unusable {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::InUse,
            Some(ErrorCode::NotADatabase) => Self::Foreign,
            Some(ErrorCode::DatabaseCorrupt) => Self::Damaged,
            _ => Self::Other(error),
        }
    }
}

/// Returns within a transaction, in which nothing has been committed. Without a path, it is a temporary one.
pub(super) fn open(path: Option<&Path>, place: &Place) -> Result<Connection, Unusable> {
    // A relative name such as `:memory:` or `file:x` would mean something else to SQLite.
    let path = path.map(|own| Path::new(".").join(own)).unwrap_or_default();
    let database =
        Connection::open_with_flags(path, OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI)?;
    database.busy_timeout(PATIENCE)?;
    database.set_prepared_statement_cache_capacity(32);
    database.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    // Before anything is changed, also the kind of its log.
    let steps = FORMAT.steps_due(&database)?.map_err(|mismatch| match mismatch {
        Mismatch::Foreign => Unusable::Foreign,
        Mismatch::Newer { found, known } => Unusable::Newer { found, known },
    })?;
    database.execute_batch(&format!("PRAGMA journal_mode = WAL; {SETTINGS} BEGIN IMMEDIATE"))?;
    if !steps.is_empty() {
        FORMAT.upgrade(&database, steps)?;
    }
    claim(&database, place)?;
    Ok(database)
}

/// One that knows nothing yet, as after a mistyped address, belongs to whoever comes next.
fn claim(database: &Connection, place: &Place) -> Result<(), Unusable> {
    if is_empty(database)? {
        database.execute("DELETE FROM place", [])?;
        database.execute("INSERT INTO place VALUES (?, ?)", [&place.tenant, &place.address])?;
        return Ok(());
    }
    let own = database.query_row("SELECT tenant, address FROM place", [], |row| {
        Ok(Place { tenant: row.get(0)?, address: row.get(1)? })
    });
    place.require(&own.optional()?.ok_or(Unusable::Damaged)?).map_err(Unusable::Elsewhere)
}

pub(super) fn is_empty(database: &Connection) -> rusqlite::Result<bool> {
    const ASK: &str = "SELECT NOT EXISTS (SELECT 1 FROM title) AND NOT EXISTS (SELECT 1 FROM sent)";
    database.query_row(ASK, [], |row| row.get(0))
}
