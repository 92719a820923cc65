//! Warns where two partial sets give one record different values.
//!
//! A table repeats a title in each of its rows, so a change to the first alone is undone by the next.

use rusqlite::{OptionalExtension, params};

use crate::{
    input::Origin,
    model::{
        failure::{Warning, WarningCode},
        key::Field,
        metrics::Entity,
        record::Properties,
        request::{Incoming, RecordSet},
    },
    scratch::Scratch,
};

/// `given` has, for each property, a hash of its name and one of its value.
const SCHEMA: &str = "
    CREATE TABLE record (identity INTEGER PRIMARY KEY, line INTEGER, given BLOB);";

const IDENTIFYING: [&str; 3] = ["id", "hrid", "_version"];

pub(super) struct Disagreements(Scratch);

impl Disagreements {
    pub(super) fn open() -> rusqlite::Result<Self> {
        Scratch::open(SCHEMA).map(Self)
    }

    /// Only entries of one file are compared: a later file may well correct an earlier one.
    pub(super) fn enter(&self, set: &RecordSet, origin: &Origin) -> rusqlite::Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        let records = Vec::from_iter(set.records().filter(|_| set.is_partial()));
        for (at, &(kind, incoming)) in records.iter().enumerate() {
            // A parent without identifiers goes by the first record under it.
            let below = records[at + 1..].iter().take_while(|(own, _)| *own > kind);
            let found = records[at..=at].iter().chain(below).find(|(_, own)| own.is_identified());
            let Some(&(finder_kind, finder @ Incoming { signs, .. })) = found else { continue };
            let key =
                signs.key(Field::Hrid).or(signs.telling_barcode()).map(|own| own.0).or(signs.id);
            let record = incoming.record.open();
            let hash = |text: &str| (self.0.hash(text) as u32).to_le_bytes();
            let given = record.iter().filter(|(name, _)| !IDENTIFYING.contains(&name.as_str()));
            let given = Vec::from_iter(
                given.map(|(name, value)| (name.as_str(), [hash(name), hash(&value.to_string())])),
            );
            let Some(key) = key.filter(|_| !given.is_empty()) else { continue };
            let identity = self.0.hash((&origin.file, kind, finder_kind, key));
            let mut find = self.0.statement("SELECT line, given FROM record WHERE identity = ?")?;
            let earlier = find.query_row([identity], |row| row.try_into()).optional()?;
            let (line, earlier): (i64, Vec<u8>) = earlier.unwrap_or_default();
            let (earlier, _) = earlier.as_chunks::<4>().0.as_chunks::<2>();
            let differs = |own: &[[u8; 4]; 2]| {
                earlier.iter().any(|other| other[0] == own[0] && other[1] != own[1])
            };
            let names =
                Vec::from_iter(given.iter().filter(|(_, own)| differs(own)).map(|(name, _)| *name));
            if !names.is_empty() {
                let finder = finder.record.open();
                let name = ["hrid", "barcode", "id"]
                    .iter()
                    .find_map(|own| finder.scalar(own))
                    .unwrap_or_default();
                let of = if finder_kind == kind {
                    String::new()
                } else {
                    format!("of {} ", Entity::from(finder_kind).name())
                };
                warnings.push(WarningCode::RowsDisagree.saying(format!(
                    "{} {of}{name} has another {} here than in {}. The last one counts.",
                    Entity::from(kind).name(),
                    names.join(" and "),
                    origin.of_another(line.cast_unsigned())
                )));
            }
            let left =
                earlier.iter().filter(|other| given.iter().all(|(_, own)| own[0] != other[0]));
            let all = Vec::from_iter(
                given.iter().map(|(_, own)| own).chain(left).flatten().flatten().copied(),
            );
            let mut note = self.0.statement("REPLACE INTO record VALUES (?, ?, ?)")?;
            note.execute(params![identity, origin.line.cast_signed(), all])?;
        }
        Ok(warnings)
    }
}
