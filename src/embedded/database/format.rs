//! The file's format: recognising it, creating it and bringing it up to date.

use std::path::Path;

use rusqlite::{Connection, TransactionBehavior};

use super::open_error::OpenError;
use crate::sqlite_format::{Format, Mismatch};

/// The id reads "InvG".
const FORMAT: Format =
    Format { application_id: 0x496E_7647, steps: &[include_str!("format-1.sql")] };

/// Leaves the file at the newest format, or untouched if it is not ours to change.
pub(super) fn prepare(connection: &mut Connection, file: &Path) -> Result<(), OpenError> {
    let unusable = |source| OpenError::File { file: file.to_owned(), source };
    // Takes effect only on a new file. Most records fit three or more to such a page.
    connection.pragma_update(None, "page_size", 8192).map_err(unusable)?;
    let transaction =
        connection.transaction_with_behavior(TransactionBehavior::Immediate).map_err(unusable)?;
    let steps =
        FORMAT.steps_due(&transaction).map_err(unusable)?.map_err(|mismatch| match mismatch {
            Mismatch::Foreign => OpenError::Foreign { file: file.to_owned() },
            Mismatch::Newer { found, known } => {
                OpenError::Newer { file: file.to_owned(), found, known }
            }
        })?;
    // Stamped even when up to date, so that a read-only file fails now and not at the first write.
    FORMAT.upgrade(&transaction, steps).map_err(unusable)?;
    transaction.commit().map_err(unusable)
}
