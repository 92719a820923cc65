//! The links of a report in the order of time. They wait in a temporary database, as a week's do not fit in memory.

use jiff::Timestamp;
use rusqlite::{Connection, Result, params};

use crate::input::link_log::LoggedLink;

const SCHEMA: &str = "
    PRAGMA journal_mode = OFF;
    CREATE TABLE link (number INTEGER PRIMARY KEY, file INTEGER, time INTEGER, tenant TEXT, event TEXT);
    BEGIN;";

/// Logs overlap, so what an earlier file has is left out. Within one file, a repeat is another entry.
const IN_ORDER: &str = "
    SELECT time, tenant, event
    FROM (SELECT *, min(file) OVER (PARTITION BY time, tenant, event) AS first FROM link)
    WHERE file = first ORDER BY time, number";

pub(super) struct Sorted(Connection);

impl Sorted {
    pub(super) fn new() -> Result<Self> {
        let database = Connection::open("")?;
        database.execute_batch(SCHEMA)?;
        Ok(Self(database))
    }

    /// `number` rises from link to link.
    pub(super) fn add(&self, number: usize, file: usize, link: &LoggedLink) -> Result<()> {
        let event = serde_json::json!(link.event).to_string();
        let values =
            params![number as i64, file as i64, link.time.as_microsecond(), link.tenant, event];
        self.0.prepare_cached("INSERT INTO link VALUES (?, ?, ?, ?, ?)")?.execute(values).map(drop)
    }

    pub(super) fn remove_from(&self, number: usize) -> Result<()> {
        self.0.execute("DELETE FROM link WHERE number >= ?", [number as i64]).map(drop)
    }

    pub(super) fn each<E: From<rusqlite::Error>>(
        &self,
        mut take: impl FnMut(LoggedLink) -> Result<(), E>,
    ) -> Result<(), E> {
        let read = |row: &rusqlite::Row| {
            let event = serde_json::from_str(row.get_ref(2)?.as_str()?);
            Ok(LoggedLink {
                time: Timestamp::from_microsecond(row.get(0)?).unwrap_or_default(),
                tenant: row.get(1)?,
                event: event.map_err(|error| rusqlite::Error::UserFunctionError(error.into()))?,
            })
        };
        self.0.prepare(IN_ORDER)?.query_map([], read)?.try_for_each(|link| take(link?))
    }
}
