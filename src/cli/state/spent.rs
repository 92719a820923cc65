//! What a load that has stopped has used up of its brakes, so that running it again gives it no more.

use rusqlite::{OptionalExtension, params};

use super::Tables;
use crate::cli::job::brake::Records;

impl Tables<'_> {
    pub(in crate::cli) fn spent(self, records: Records) -> rusqlite::Result<u64> {
        let mut find = self.statement("SELECT deleted FROM spent WHERE flag = ?")?;
        let deleted = find.query_row([records.flag()], |row| row.get(0)).optional()?;
        Ok(deleted.map_or(0, i64::cast_unsigned))
    }

    pub(in crate::cli) fn spend(self, records: Records, deleted: u64) -> rusqlite::Result<()> {
        const ADD: &str = "INSERT INTO spent SELECT ?1, ?2 WHERE ?2 > 0
                           ON CONFLICT DO UPDATE SET deleted = deleted + ?2";
        self.statement(ADD)?.execute(params![records.flag(), deleted.cast_signed()]).map(drop)
    }

    pub(in crate::cli) fn clear_spent(self) -> rusqlite::Result<()> {
        self.0.execute_batch("DELETE FROM spent")
    }
}
