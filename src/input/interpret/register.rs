//! The titles under which a load has listed each holdings record and item so far.

use std::{
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use rusqlite::{OptionalExtension, params};

use crate::{
    input::Entry,
    model::{
        failure::{Warning, WarningCode},
        key::Key,
        metrics::Entity,
        record::RecordKind,
        request::{DeleteSubject, Identity, IncomingHoldings, Listing, RecordSet, Submission},
    },
    scratch::Scratch,
};

/// An HRID is kept as its hash, and a title once for all its records. `latest` has a title's last list.
const SCHEMA: &str = "
    CREATE TABLE title (turn INTEGER PRIMARY KEY, identity INTEGER, name TEXT);
    CREATE TABLE listed (hrid INTEGER, turn INTEGER, PRIMARY KEY (hrid, turn)) WITHOUT ROWID;
    CREATE TABLE latest (identity INTEGER PRIMARY KEY, origin TEXT, hrids BLOB);";

pub(super) struct Register {
    /// The engine asks it too, while later entries are read.
    lists: Arc<Mutex<Scratch>>,
    /// That of the latest entry.
    turn: i64,
    end_of_last_batch: i64,
}

/// What other titles have listed in earlier batches. If a title still has it, the taker was refused.
pub(super) struct Earlier {
    lists: Arc<Mutex<Scratch>>,
    turn: i64,
    end_of_last_batch: i64,
    identity: Option<i64>,
}

/// The latest entry that has listed a record.
struct Lister {
    turn: i64,
    /// `None` for a refused set that names no title.
    identity: Option<i64>,
    name: String,
}

impl Register {
    pub(super) fn open() -> rusqlite::Result<Self> {
        let lists = Arc::new(Mutex::new(Scratch::open(SCHEMA)?));
        Ok(Self { lists, turn: 0, end_of_last_batch: 0 })
    }

    pub(super) fn end_batch(&mut self) {
        self.end_of_last_batch = self.turn;
    }

    pub(super) fn before_set(&self, set: &RecordSet) -> Earlier {
        self.earlier(title_of(&locked(&self.lists), set).map(|(identity, _)| identity))
    }

    pub(super) fn before_delete(&self, subject: &DeleteSubject) -> Earlier {
        match subject {
            // A delete is a batch of its own.
            DeleteSubject::Hrid(hrid) => {
                let identity = locked(&self.lists).hash(hrid);
                Earlier { end_of_last_batch: self.turn, ..self.earlier(Some(identity)) }
            }
            // The record's own sets may have named it in another way, and would pass for takers.
            DeleteSubject::Shared(_) | DeleteSubject::Nothing => {
                Earlier { end_of_last_batch: 0, ..self.earlier(None) }
            }
        }
    }

    fn earlier(&self, identity: Option<i64>) -> Earlier {
        let Self { lists, turn, end_of_last_batch } = self;
        Earlier {
            lists: lists.clone(),
            turn: *turn,
            end_of_last_batch: *end_of_last_batch,
            identity,
        }
    }

    /// Notes a set's records, and warns of those that another title has listed before.
    pub(super) fn enter(
        &mut self,
        sent: &Submission,
        entry: &Entry,
    ) -> rusqlite::Result<Vec<Warning>> {
        let (lists, mut warnings) = (locked(&self.lists), Vec::new());
        let title = match &sent.parsed {
            Ok(set) => match title_of(&lists, set) {
                None => return Ok(warnings),
                title => title,
            },
            Err(rejected) => {
                rejected.instance_hrid.as_ref().map(|hrid| (lists.hash(hrid), hrid.as_str()))
            }
        };
        let parts = Vec::from_iter(parts(sent.listed_holdings()));
        let hashes = Vec::from_iter(parts.iter().map(|part| lists.hash(part)));
        let states_holdings = sent.parsed.as_ref().is_ok_and(|set| set.holdings.is_some());
        if let Some(title) = title.filter(|_| states_holdings && entry.xml().is_some()) {
            warnings.extend(repeat(&lists, title, &hashes, entry)?);
        }
        if parts.is_empty() {
            return Ok(warnings);
        }
        self.turn += 1;
        let (identity, name) = (title.map(|own| own.0), title.map_or("", |own| own.1));
        let row = params![self.turn, identity, format!("{name} ({})", entry.origin)];
        lists.statement("INSERT INTO title VALUES (?, ?, ?)")?.execute(row)?;
        for ((kind, hrid), hash) in parts.into_iter().zip(hashes) {
            let is_other = |own: &Lister| own.identity.zip(identity).is_some_and(|(a, b)| a != b);
            warnings.extend(lister(&lists, hash, self.turn)?.filter(is_other).map(|other| {
                WarningCode::HridUnderTwoTitles.saying(format!(
                    "{} {hrid} is listed under {name} here, and before under {}. \
                     A record has one title, so each load moves it back and forth.",
                    Entity::from(kind).name(),
                    other.name
                ))
            }));
            lists.statement("REPLACE INTO listed VALUES (?, ?)")?.execute([hash, self.turn])?;
        }
        Ok(warnings)
    }
}

impl Listing for Earlier {
    fn may_have(&self, kind: RecordKind, hrid: &str, _: Option<&str>) -> bool {
        let (lists, Ok(hrid)) = (locked(&self.lists), Key::new(hrid)) else { return false };
        let is_taker = |own: Lister| {
            own.turn <= self.end_of_last_batch
                && (own.identity.is_none() || own.identity != self.identity)
        };
        // In doubt, the record stays.
        lister(&lists, lists.hash((kind, &hrid)), self.turn)
            .map_or(true, |own| own.is_some_and(is_taker))
    }
}

impl fmt::Debug for Earlier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Earlier").finish_non_exhaustive()
    }
}

fn locked(lists: &Mutex<Scratch>) -> MutexGuard<'_, Scratch> {
    lists.lock().unwrap_or_else(PoisonError::into_inner)
}

fn title_of<'a>(lists: &Scratch, set: &'a RecordSet) -> Option<(i64, &'a str)> {
    match &set.identity {
        Identity::Hrid(hrid) => Some((lists.hash(hrid), hrid.as_str())),
        Identity::Unnamed(_) => None,
        Identity::Shared(shared) => Some(match &shared.contributor.identifier {
            Some(local) => (lists.hash(local), local.value()),
            None => (lists.hash(&shared.key), shared.key.as_str()),
        }),
    }
}

pub(super) fn parts(holdings: &[IncomingHoldings]) -> impl Iterator<Item = (RecordKind, &Key)> {
    let records = holdings.iter().flat_map(IncomingHoldings::records);
    records.filter_map(|(kind, listed)| Some((kind, listed.hrid.as_ref()?)))
}

fn lister(lists: &Scratch, hrid: i64, until: i64) -> rusqlite::Result<Option<Lister>> {
    let mut find = lists.statement(
        "SELECT turn, identity, name FROM listed JOIN title USING (turn)
         WHERE hrid = ? AND turn <= ? ORDER BY turn DESC LIMIT 1",
    )?;
    find.query_row([hrid, until], |row| {
        Ok(Lister { turn: row.get(0)?, identity: row.get(1)?, name: row.get(2)? })
    })
    .optional()
}

/// An export may have one record for each copy of a title, and each would replace the one before.
fn repeat(
    lists: &Scratch,
    (identity, name): (i64, &str),
    hashes: &[i64],
    entry: &Entry,
) -> rusqlite::Result<Option<Warning>> {
    let mut now = Vec::from_iter(hashes.iter().map(|own| own.to_le_bytes()));
    now.sort_unstable();
    let mut find = lists.statement("SELECT origin, hrids FROM latest WHERE identity = ?")?;
    let before: Option<(String, Vec<u8>)> =
        find.query_row([identity], |row| row.try_into()).optional()?;
    let row = params![identity, entry.origin.to_string(), now.as_flattened()];
    lists.statement("REPLACE INTO latest VALUES (?, ?, ?)")?.execute(row)?;
    Ok(before.and_then(|(origin, hrids)| {
        let lacking =
            hrids.as_chunks().0.iter().filter(|own| now.binary_search(own).is_err()).count();
        (lacking > 0).then(|| {
            WarningCode::RepeatedRecord.saying(format!(
                "The title {name} has come before ({origin}). This record replaces that one, and \
                 drops {lacking} of its holdings and items. One record must have them all."
            ))
        })
    }))
}
