//! What the MARC files of a load have as a whole, which is known before the first record is converted.
//!
//! A record replaces its title's items. That is safe only if no other record lists them, or lists more of them.

use std::{
    collections::BTreeSet,
    fmt, io,
    ops::RangeInclusive,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use rusqlite::{OptionalExtension, Params, Row, params};

use super::{items::Mark, read::Raw};
use crate::input::place::Start;
use crate::{
    model::{key::Field, record::RecordKind, request::Listing},
    scratch::Scratch,
};

/// They are kept, since a pipe can be read only once.
const RECORDS: &str = "CREATE TABLE record (file TEXT, number INTEGER, title INTEGER, byte INTEGER, line INTEGER, fault TEXT, bytes BLOB);";
/// Titles and marks are hashes. A title is tied to one that had a mark of its items first.
const NAMES: &str = "
    CREATE TABLE piece (title INTEGER, record INTEGER, PRIMARY KEY (title, record)) WITHOUT ROWID;
    CREATE TABLE claim (mark INTEGER PRIMARY KEY, title INTEGER, record INTEGER, is_hrid INTEGER);
    CREATE TABLE tie (title INTEGER, other INTEGER, PRIMARY KEY (title, other)) WITHOUT ROWID;";

/// Counts the records of all files from 1.
pub(super) type Ordinal = i64;

pub(super) struct Census {
    /// Apart, or the records would push the names out of the cache.
    records: Table,
    names: Table,
    /// Of the items' HRIDs, folded.
    prefix: String,
    /// Whether a record may have items that are not entered.
    has_gaps: AtomicBool,
}

struct Table(Mutex<Scratch>);

/// What a record is entered with.
#[derive(Default)]
pub(super) struct Glance {
    pub(super) title: Option<String>,
    /// Those of each item. The first makes its HRID.
    pub(super) marks: Vec<Vec<Mark>>,
    pub(super) is_unreadable: bool,
}

impl Table {
    fn open(schema: &str) -> io::Result<Self> {
        Scratch::open(schema).map(|own| Self(own.into())).map_err(io::Error::other)
    }

    fn with<T>(&self, work: impl FnOnce(&Scratch) -> rusqlite::Result<T>) -> io::Result<T> {
        work(&self.0.lock().unwrap_or_else(PoisonError::into_inner))
            .map_err(|error| io::Error::other(format!("a temporary file cannot be used: {error}")))
    }

    fn find<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> io::Result<Option<T>> {
        self.with(|own| own.statement(sql)?.query_row(values, read).optional())
    }

    fn numbers(&self, sql: &str, key: i64) -> io::Result<Vec<i64>> {
        self.with(|own| own.statement(sql)?.query_map([key], |row| row.get(0))?.collect())
    }

    fn change(&self, sql: &str, values: impl Params) -> io::Result<bool> {
        self.with(|own| Ok(own.statement(sql)?.execute(values)? > 0))
    }
}

/// Storage takes HRIDs and barcodes that differ only in case for the same.
fn hash(text: &str) -> i64 {
    xxhash_rust::xxh3::xxh3_64(Field::Hrid.fold(text).as_bytes()).cast_signed()
}

impl Census {
    pub(super) fn open(prefix: &str) -> io::Result<Self> {
        Ok(Self {
            records: Table::open(RECORDS)?,
            names: Table::open(NAMES)?,
            prefix: Field::Hrid.fold(prefix),
            has_gaps: false.into(),
        })
    }

    pub(super) fn enter(
        &self,
        file: &str,
        number: u64,
        raw: &Raw,
        glance: &Glance,
    ) -> io::Result<Ordinal> {
        let title = glance.title.as_deref().map(hash);
        let (byte, line) = match raw.start {
            Start::Offset(byte) => (Some(byte.cast_signed()), None),
            Start::StartLine(line) => (None, Some(line.cast_signed())),
        };
        let values = params![file, number.cast_signed(), title, byte, line, raw.fault, raw.bytes];
        let record = self.records.with(|own| {
            own.statement("INSERT INTO record VALUES (?, ?, ?, ?, ?, ?, ?)")?.insert(values)
        })?;
        if glance.is_unreadable || (title.is_none() && !glance.marks.is_empty()) {
            self.has_gaps.store(true, Ordering::Relaxed);
        }
        let Some(title) = title else { return Ok(record) };
        self.names.change("INSERT INTO piece VALUES (?, ?)", [title, record])?;
        for marks in &glance.marks {
            for (at, mark) in marks.iter().enumerate() {
                let values = params![hash(mark.name()), title, record, at == 0];
                if !self.names.change("INSERT OR IGNORE INTO claim VALUES (?, ?, ?, ?)", values)?
                    && let Some((other, _)) = self.claim(mark)?.filter(|(other, _)| *other != title)
                {
                    self.names.change("INSERT OR IGNORE INTO tie VALUES (?, ?)", [title, other])?;
                    break;
                }
            }
        }
        Ok(record)
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.has_gaps.load(Ordering::Relaxed)
    }

    pub(super) fn raw(&self, record: Ordinal) -> io::Result<Raw> {
        let read = |row: &Row| {
            let start = match row.get::<_, Option<i64>>(0)? {
                Some(byte) => Start::Offset(byte.cast_unsigned()),
                None => Start::StartLine(row.get::<_, i64>(1)?.cast_unsigned()),
            };
            Ok(Raw { start, fault: row.get(2)?, bytes: row.get(3)? })
        };
        self.records.with(|own| {
            own.statement("SELECT byte, line, fault, bytes FROM record WHERE rowid = ?")?
                .query_row([record], read)
        })
    }

    fn claim(&self, mark: &Mark) -> io::Result<Option<(i64, Ordinal)>> {
        self.names.find(
            "SELECT title, record FROM claim WHERE mark = ?",
            [hash(mark.name())],
            |row| row.try_into(),
        )
    }

    /// The record that has it first, if that is of another title.
    pub(super) fn other_holder(&self, mark: &Mark, title: &str) -> io::Result<Option<Ordinal>> {
        Ok(self.claim(mark)?.filter(|(other, _)| *other != hash(title)).map(|(_, record)| record))
    }

    /// A record of the title that is none of these.
    pub(super) fn other_piece(
        &self,
        title: &str,
        own: &RangeInclusive<Ordinal>,
    ) -> io::Result<Option<Ordinal>> {
        let sql = "SELECT record FROM piece WHERE title = ? AND record NOT BETWEEN ? AND ? LIMIT 1";
        self.names.find(sql, [hash(title), *own.start(), *own.end()], |row| row.get(0))
    }

    /// As a message about the record `from` calls it.
    pub(super) fn name(&self, record: Ordinal, from: Ordinal) -> io::Result<String> {
        let sql =
            "SELECT 'record ' || own.number || iif(own.file = other.file, '', ' of ' || own.file)
                   FROM record AS own, record AS other WHERE own.rowid = ? AND other.rowid = ?";
        Ok(self.records.find(sql, [record, from], |row| row.get(0))?.unwrap_or_default())
    }

    /// With all records without which it would delete or take items, were it loaded by itself.
    pub(super) fn kin(&self, record: Ordinal) -> io::Result<BTreeSet<Ordinal>> {
        let mut due = self
            .records
            .numbers("SELECT title FROM record WHERE rowid = ? AND title NOT NULL", record)?;
        let (mut titles, mut kin) = (BTreeSet::new(), BTreeSet::from([record]));
        while let Some(title) = due.pop() {
            if titles.insert(title) {
                kin.extend(self.names.numbers("SELECT record FROM piece WHERE title = ?", title)?);
                due.extend(self.names.numbers("SELECT other FROM tie WHERE title = ?", title)?);
            }
        }
        Ok(kin)
    }
}

impl Listing for Census {
    fn may_have(&self, kind: RecordKind, hrid: &str, _: Option<&str>) -> bool {
        kind == RecordKind::Item
            && Field::Hrid.fold(hrid).strip_prefix(&self.prefix).is_some_and(|mark| {
                let found = self.names.find(
                    "SELECT 1 FROM claim WHERE mark = ? AND is_hrid",
                    [hash(mark)],
                    |_| Ok(()),
                );
                // In doubt, the item stays.
                self.has_gaps() || !matches!(found, Ok(None))
            })
    }
}

impl fmt::Debug for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Census").finish_non_exhaustive()
    }
}
