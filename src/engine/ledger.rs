//! What the requests of a dry run would have written, in a temporary database: that of a long
//! load does not fit in memory.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::{Arc, Mutex, PoisonError},
};

use rusqlite::{Connection, params};
use uuid::Uuid;

use crate::{
    folio::Outage,
    model::{
        change::Change,
        handle::Handle,
        metrics::Entity,
        packed::Packed,
        row::{Form, Held, Row},
        schema::Edition,
    },
};

const SCHEMA: &str = "
    PRAGMA journal_mode = OFF;
    CREATE TABLE row (entity INTEGER, id BLOB, json TEXT, PRIMARY KEY (entity, id));
    CREATE TABLE handle (entity INTEGER, handle BLOB, id BLOB, PRIMARY KEY (entity, handle, id)) WITHOUT ROWID;
    CREATE INDEX handle_of_row ON handle (entity, id);
    BEGIN;";

#[derive(Default)]
pub(crate) struct Ledger {
    /// Opened at its first use.
    database: Mutex<Option<Connection>>,
    /// So that each table of reference data is read once.
    pub(super) tables: Mutex<HashMap<&'static str, Option<HashSet<Uuid>>>>,
}

impl Ledger {
    pub(super) fn note(&self, changes: &[Change], edition: Edition) -> Result<(), Outage> {
        self.with(|database| {
            for &Change { row: (entity, id), after: ref row, .. } in changes {
                let json = row.as_ref().map(|row| Packed::new(&row.as_stored(edition).json));
                let (entity, id) = (entity as u8, id.as_bytes());
                database.prepare_cached("REPLACE INTO row VALUES (?, ?, ?)")?.execute(params![
                    entity,
                    id,
                    json.as_ref().map(Packed::as_str)
                ])?;
                database
                    .prepare_cached("DELETE FROM handle WHERE entity = ? AND id = ?")?
                    .execute(params![entity, id])?;
                let mut insert = database.prepare_cached("REPLACE INTO handle VALUES (?, ?, ?)")?;
                for handle in row.iter().flat_map(|row| row.handles().chain(row.own_handles())) {
                    insert.execute(params![entity, handle.0.as_bytes(), id])?;
                }
            }
            Ok(())
        })
    }

    /// What storage would have given for these handles, from what it gave.
    pub(super) fn revise(
        &self,
        entity: Entity,
        stored: Vec<Held>,
        handles: impl Iterator<Item = Handle>,
    ) -> Result<Vec<Held>, Outage> {
        const FIND: &str = "SELECT json FROM handle CROSS JOIN row USING (entity, id) WHERE entity = ? AND handle = ?";
        let read = |found: &rusqlite::Row| match Row::read(entity, found.get_ref(0)?.as_str()?) {
            Ok(row) => Ok(Arc::new(Row { form: Form::Draft { home: None }, ..row })),
            Err(error) => Err(rusqlite::Error::UserFunctionError(error.into())),
        };
        self.with(|database| {
            let mut rows = BTreeMap::new();
            for row in stored {
                let mut known =
                    database.prepare_cached("SELECT 1 FROM row WHERE entity = ? AND id = ?")?;
                if !known.exists(params![entity as u8, row.id.as_bytes()])? {
                    rows.insert(row.id, row);
                }
            }
            for handle in handles {
                for row in database
                    .prepare_cached(FIND)?
                    .query_map(params![entity as u8, handle.0.as_bytes()], read)?
                {
                    let row = row?;
                    rows.insert(row.id, row);
                }
            }
            Ok(rows.into_values().collect())
        })
    }

    fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Outage> {
        // Without a name, SQLite keeps it in memory while it is small, and removes it afterwards.
        let open = || {
            Connection::open("")
                .and_then(|database| database.execute_batch(SCHEMA).map(|()| database))
        };
        let mut slot = self.database.lock().unwrap_or_else(PoisonError::into_inner);
        let database = slot.take().map_or_else(open, Ok).map(|database| slot.insert(database));
        database
            .and_then(|database| work(database))
            .map_err(|error| Outage::local("the dry run's temporary file", error))
    }
}
