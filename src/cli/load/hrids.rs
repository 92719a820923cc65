//! Warns of HRIDs that storage takes, but that are probably slips.

use rusqlite::{OptionalExtension, params};

use crate::{
    input::Origin,
    model::{
        failure::{Warning, WarningCode},
        key::{Key, is_padding},
        metrics::Entity,
        record::RecordKind,
        request::{Identity, RecordSet},
    },
    scratch::Scratch,
};

/// An HRID is kept as its hash, and a title once for all its records.
const SCHEMA: &str = "
    CREATE TABLE title (identity INTEGER, name TEXT);
    CREATE TABLE listed (hrid INTEGER PRIMARY KEY, title INTEGER);";

/// The title under which a load has last listed each holdings record and item.
pub(super) struct Register(Scratch);

impl Register {
    pub(super) fn open() -> rusqlite::Result<Self> {
        Scratch::open(SCHEMA).map(Self)
    }

    /// Notes a set's records, and warns of those that another title has listed before.
    pub(super) fn enter(&self, set: &RecordSet, origin: &Origin) -> rusqlite::Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        if parts(set).next().is_none() {
            return Ok(warnings);
        }
        let (identity, name) = match &set.identity {
            Identity::Hrid(hrid) => (self.0.hash(hrid), hrid.as_str()),
            Identity::Unnamed(_) => return Ok(warnings),
            Identity::Shared(shared) => match &shared.contributor.identifier {
                Some(local) => (self.0.hash(local), local.value()),
                None => (self.0.hash(&shared.key), shared.key.as_str()),
            },
        };
        let mut insert = self.0.statement("INSERT INTO title VALUES (?, ?)")?;
        let title = insert.insert(params![identity, format!("{name} ({origin})")])?;
        let mut find = self.0.statement(
            "SELECT name FROM listed JOIN title ON title.rowid = listed.title
             WHERE hrid = ? AND identity != ?",
        )?;
        let mut note = self.0.statement("REPLACE INTO listed VALUES (?, ?)")?;
        for (kind, hrid) in parts(set) {
            let hash = self.0.hash((kind, hrid));
            let other =
                find.query_row([hash, identity], |row| row.get::<_, String>(0)).optional()?;
            warnings.extend(other.map(|other| {
                WarningCode::HridUnderTwoTitles.saying(format!(
                    "{} {hrid} is listed under {name} here, and before under {other}. \
                     A record has one title, so each load moves it back and forth.",
                    Entity::from(kind).name()
                ))
            }));
            note.execute([hash, title])?;
        }
        Ok(warnings)
    }
}

fn parts(set: &RecordSet) -> impl Iterator<Item = (RecordKind, &Key)> {
    set.listed_parts().filter_map(|(kind, listed)| Some((kind, listed.hrid.as_ref()?)))
}

pub(super) fn spaces_in(set: &RecordSet) -> impl Iterator<Item = Warning> {
    let instance = set.instance.hrid.as_ref().map(|hrid| (RecordKind::Instance, hrid.as_str()));
    let hrids = instance.into_iter().chain(parts(set).map(|(kind, hrid)| (kind, hrid.as_str())));
    hrids
        .chain(set.named_others().map(|(kind, hrid)| (kind, hrid.as_str())))
        .filter_map(|(kind, hrid)| space_around(kind, hrid))
}

pub(super) fn space_around(kind: RecordKind, hrid: &str) -> Option<Warning> {
    let trimmed = hrid.trim_matches(is_padding);
    (trimmed != hrid && !trimmed.is_empty()).then(|| {
        WarningCode::SpaceAroundHrid.saying(format!(
            "The {} HRID {hrid:?} has a space at its start or end, so it is another than {trimmed:?}.",
            Entity::from(kind).name()
        ))
    })
}
