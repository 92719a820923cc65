//! The writes of a dry run, in a temporary database: those of a long load do not fit in memory.

use rusqlite::{Connection, OptionalExtension, params};
use uuid::Uuid;

use crate::{
    folio::Field,
    model::{
        metrics::Entity,
        record::{Properties, StoredRecord},
        scheme::LocalIdentifier,
    },
};

const SCHEMA: &str = "
    PRAGMA journal_mode = OFF;
    CREATE TABLE record (entity TEXT, id TEXT, json TEXT, PRIMARY KEY (entity, id));
    CREATE TABLE handle (entity TEXT, handle TEXT, id TEXT, PRIMARY KEY (entity, handle, id)) WITHOUT ROWID;
    CREATE INDEX handle_of_record ON handle (entity, id);
    BEGIN;";

/// The properties by which a row hangs under another.
const REFERENCES: [&str; 7] = [
    "itemId",
    "instanceId",
    "holdingsRecordId",
    "superInstanceId",
    "subInstanceId",
    "precedingInstanceId",
    "succeedingInstanceId",
];

/// Something by which records are looked up.
pub(crate) enum Handle {
    Id(Uuid),
    Under(Uuid),
    Text(String),
}

impl Handle {
    pub(crate) fn value(field: Field, text: &str) -> Self {
        Self::Text(format!("{} {}", field.name(), field.fold(text)))
    }

    pub(crate) fn identifier(identifier: &LocalIdentifier) -> Self {
        Self::Text(identifier.mark())
    }

    fn all_of(record: &StoredRecord) -> impl Iterator<Item = Self> {
        let value = |field: &Field| Some(Self::value(*field, record.json.scalar(field.name())?));
        let identifiers =
            LocalIdentifier::all_of(&record.json).map(|identifier| Self::identifier(&identifier));
        let parents = REFERENCES.iter().filter_map(|name| record.json.uuid(name)).map(Self::Under);
        Field::ALL
            .iter()
            .filter_map(value)
            .chain(identifiers)
            .chain(parents)
            .chain([Self::Id(record.id)])
    }

    fn into_text(self) -> String {
        match self {
            Self::Id(id) => id.to_string(),
            Self::Under(id) => format!("under {id}"),
            Self::Text(text) => text,
        }
    }
}

pub(super) struct Ledger(Connection);

impl Ledger {
    pub(super) fn open() -> rusqlite::Result<Self> {
        // Without a name, SQLite keeps it in memory while it is small, and removes it afterwards.
        let connection = Connection::open("")?;
        connection.execute_batch(SCHEMA)?;
        Ok(Self(connection))
    }

    /// Notes a record's new state; `None` if it is deleted.
    pub(super) fn note(
        &self,
        entity: Entity,
        id: Uuid,
        record: Option<&StoredRecord>,
    ) -> rusqlite::Result<()> {
        let (entity, id) = (entity.name(), id.to_string());
        let json = record.and_then(|record| serde_json::to_string(&record.json).ok());
        self.0
            .prepare_cached("REPLACE INTO record VALUES (?, ?, ?)")?
            .execute(params![entity, id, json])?;
        self.0
            .prepare_cached("DELETE FROM handle WHERE entity = ? AND id = ?")?
            .execute(params![entity, id])?;
        let mut insert = self.0.prepare_cached("REPLACE INTO handle VALUES (?, ?, ?)")?;
        for handle in record.into_iter().flat_map(Handle::all_of) {
            insert.execute(params![entity, handle.into_text(), id])?;
        }
        Ok(())
    }

    /// Whether the record has been written or deleted.
    pub(super) fn knows(&self, entity: Entity, id: Uuid) -> rusqlite::Result<bool> {
        let mut select =
            self.0.prepare_cached("SELECT 1 FROM record WHERE entity = ? AND id = ?")?;
        Ok(select
            .query_row(params![entity.name(), id.to_string()], |_| Ok(()))
            .optional()?
            .is_some())
    }

    pub(super) fn find(
        &self,
        entity: Entity,
        handle: Handle,
    ) -> rusqlite::Result<Vec<StoredRecord>> {
        const SELECT: &str = "SELECT json FROM handle CROSS JOIN record USING (entity, id) WHERE entity = ? AND handle = ?";
        let read = |row: &rusqlite::Row| {
            serde_json::from_str(row.get_ref(0)?.as_str()?)
                .map_err(|error| rusqlite::Error::UserFunctionError(error.into()))
        };
        self.0
            .prepare_cached(SELECT)?
            .query_map(params![entity.name(), handle.into_text()], read)?
            .collect()
    }
}
