//! A temporary database for what a load remembers of its entries, and the hashes that it keeps.

use std::hash::{BuildHasher, Hash, RandomState};

use rusqlite::{CachedStatement, Connection};

pub(crate) struct Scratch {
    /// Without a name, SQLite keeps a database in memory while it is small, and removes it afterwards.
    database: Connection,
    hasher: RandomState,
}

impl Scratch {
    pub(crate) fn open(tables: &str) -> rusqlite::Result<Self> {
        let database = Connection::open("")?;
        database.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -8192; {tables} BEGIN;"
        ))?;
        Ok(Self { database, hasher: RandomState::new() })
    }

    pub(crate) fn statement(&self, sql: &str) -> rusqlite::Result<CachedStatement<'_>> {
        self.database.prepare_cached(sql)
    }

    pub(crate) fn hash(&self, value: impl Hash) -> i64 {
        self.hasher.hash_one(value).cast_signed()
    }
}
