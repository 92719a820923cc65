//! What a load that has stopped has used up of its brakes, so that running it again gives it no more.

use rusqlite::{OptionalExtension, params};

use super::{Digest, Tables};
use crate::cli::job::brake::Records;

impl Tables<'_> {
    pub(in crate::cli) fn spent(self, input: Digest, records: Records) -> rusqlite::Result<u64> {
        let mut find = self.statement("SELECT deleted FROM spent WHERE input = ? AND flag = ?")?;
        let deleted =
            find.query_row(params![input.0, records.flag()], |row| row.get(0)).optional()?;
        Ok(deleted.map_or(0, i64::cast_unsigned))
    }

    pub(in crate::cli) fn spend(
        self,
        input: Digest,
        records: Records,
        deleted: u64,
    ) -> rusqlite::Result<()> {
        const ADD: &str = "INSERT INTO spent SELECT ?1, ?2, ?3 WHERE ?3 > 0
                           ON CONFLICT DO UPDATE SET deleted = deleted + ?3";
        self.statement(ADD)?
            .execute(params![input.0, records.flag(), deleted.cast_signed()])
            .map(drop)
    }

    pub(in crate::cli) fn clear_spent(self) -> rusqlite::Result<()> {
        self.0.execute_batch("DELETE FROM spent")
    }
}
