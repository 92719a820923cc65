//! The file's format: recognising it, creating it and bringing it up to date.

use std::path::Path;

use rusqlite::{Connection, TransactionBehavior};

use super::open_error::OpenError;

/// "InvG", in the header field by which SQLite files name their program.
const APPLICATION_ID: i32 = 0x496E_7647;

/// Step `n` turns format `n` into `n + 1`. A released step never changes.
const STEPS: &[&str] = &[include_str!("format-1.sql")];

/// Leaves the file at the newest format, or untouched if it is not ours to change.
pub(super) fn prepare(connection: &mut Connection, file: &Path) -> Result<(), OpenError> {
    let unusable = |source| OpenError::File { file: file.to_owned(), source };
    // Takes effect only on a new file. Most records fit three or more to such a page.
    connection.pragma_update(None, "page_size", 8192).map_err(unusable)?;
    let transaction =
        connection.transaction_with_behavior(TransactionBehavior::Immediate).map_err(unusable)?;
    let (application, found, is_empty): (i32, u32, bool) = transaction
        .query_row(
            "SELECT application_id, user_version, NOT EXISTS (SELECT 1 FROM sqlite_schema)
             FROM pragma_application_id, pragma_user_version",
            [],
            |row| row.try_into(),
        )
        .map_err(unusable)?;
    if application != APPLICATION_ID && (application, found, is_empty) != (0, 0, true) {
        return Err(OpenError::Foreign { file: file.to_owned() });
    }
    let Some(steps) = STEPS.get(found as usize..) else {
        return Err(OpenError::Newer { file: file.to_owned(), found, known: STEPS.len() });
    };
    // Stamped even when up to date, so that a read-only file fails now and not at the first write.
    let stamp =
        format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {};", STEPS.len());
    transaction.execute_batch(&(steps.concat() + &stamp)).map_err(unusable)?;
    transaction.commit().map_err(unusable)
}
