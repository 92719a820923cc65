//! What FOLIO makes of a record's JSON on the way in.

use serde_json::Value;

use super::{
    coerce, complete, derive,
    flaw::{Flaw, Problem},
    path,
    tables::{Holds, Table},
    validate::{self, is_longer_than},
};
use crate::model::{
    record::{Properties, Record},
    schema::{Edition, Shape},
};

const LIMITED_NOTES: [&str; 2] = ["administrativeNotes", "notes"];
pub(crate) const MAX_NOTE_LENGTH: usize = 32_000;
const NOTE_TOO_LONG: &str = "A note has exceeded the 32,000 character limit.";

/// Reads a request body of that shape, with its scalars coerced and its constraints checked.
pub(crate) fn parse(body: &[u8], shape: &Shape, edition: Edition) -> Result<Record, Flaw> {
    let record = serde_json::from_slice(body)
        .map_err(|error| Flaw::Unreadable(format!("Json content error {error}")))?;
    check(record, shape, edition)
}

pub(crate) fn check(mut record: Record, shape: &Shape, edition: Edition) -> Result<Record, Flaw> {
    coerce::object(&mut record, shape, &path::Path::Root, edition)?;
    validate::record(&record, shape, edition)?;
    Ok(record)
}

/// Turns a parsed record into what is stored, apart from derived values.
pub(crate) fn prepare(
    table: &Table,
    mut record: Record,
    via: derive::Via,
    edition: Edition,
) -> Result<Record, Flaw> {
    complete::for_storing(table, &mut record, edition);
    if table.is_inventory() {
        check_nulls(table, &record)?;
        check_note_lengths(&record).map_err(|refusal| match table.holds {
            Holds::Holdings if via.is_batch() => {
                Flaw::Unstorable(format!("Validation exception: {NOTE_TOO_LONG}"))
            }
            _ => refusal,
        })?;
    }
    if table.holds == Holds::TitleLinks
        && table.links.iter().all(|link| !record.contains_key(link.property))
    {
        let message =
            "The precedingInstanceId and succeedingInstanceId can't be empty at the same time";
        return Err(Problem::new(message, "", "").into());
    }
    Ok(record)
}

/// The nulls on which FOLIO's code trips.
fn check_nulls(table: &Table, record: &Record) -> Result<(), Flaw> {
    let dropped = LIMITED_NOTES.into_iter().find(|list| !record.contains_key(*list));
    let codes = (table.holds == Holds::Instances).then_some("statisticalCodeIds");
    let mut lists = ["notes", "circulationNotes", "subjects"].into_iter().chain(codes);
    match dropped.or_else(|| lists.find(|list| record.list(list).iter().any(Value::is_null))) {
        Some(list) => Err(Flaw::Unstorable(format!("{list} cannot be or contain null"))),
        None => Ok(()),
    }
}

fn check_note_lengths(record: &Record) -> Result<(), Flaw> {
    for list in LIMITED_NOTES {
        let mut notes =
            record.list(list).iter().filter_map(|note| note.as_str().or(note["note"].as_str()));
        if let Some(note) = notes.find(|note| is_longer_than(MAX_NOTE_LENGTH, note)) {
            return Err(Problem::new(NOTE_TOO_LONG, list, note).into());
        }
    }
    Ok(())
}

/// PostgreSQL stores no U+0000. A backslash followed by `u0000` is none.
pub(crate) fn check_characters(json: &str) -> Result<(), Flaw> {
    match json.contains(r"\u0000") && json.replace(r"\\", "").contains(r"\u0000") {
        true => {
            Err(Flaw::Unstorable("ERROR: unsupported Unicode escape sequence (22P05)".to_owned()))
        }
        false => Ok(()),
    }
}
