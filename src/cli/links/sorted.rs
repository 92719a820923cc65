//! The links of a report in the order of time. They wait in a temporary database, as a week's do not fit in memory.

use jiff::Timestamp;
use rusqlite::{Connection, Result, params};

use crate::input::link_log::LoggedLink;

const SCHEMA: &str = "
    PRAGMA journal_mode = OFF;
    CREATE TABLE link (number INTEGER PRIMARY KEY, position INTEGER, time INTEGER, tenant TEXT, event TEXT);
    BEGIN;";

/// Logs overlap, so a link may have been read several times.
const IN_ORDER: &str = "
    SELECT time, tenant, event FROM link GROUP BY time, position, tenant, event ORDER BY time, min(number)";

pub(super) struct Sorted(Connection);

impl Sorted {
    pub(super) fn new() -> Result<Self> {
        let database = Connection::open("")?;
        database.execute_batch(SCHEMA)?;
        Ok(Self(database))
    }

    /// `number` rises from link to link.
    pub(super) fn add(&self, number: usize, link: &LoggedLink) -> Result<()> {
        let event = serde_json::json!(link.event).to_string();
        let values = params![
            number as i64,
            link.position as i64,
            link.time.as_microsecond(),
            link.tenant,
            event
        ];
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
                position: 0,
                event: event.map_err(|error| rusqlite::Error::UserFunctionError(error.into()))?,
            })
        };
        self.0.prepare(IN_ORDER)?.query_map([], read)?.try_for_each(|link| take(link?))
    }
}
