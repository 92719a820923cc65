//! What FOLIO makes of a record's JSON on the way in and out.

mod coerce;
mod complete;
pub(super) mod derive;
mod path;
mod time;
mod validate;

use serde_json::Value;
use uuid::{Uuid, Variant};

use super::{
    refusal::{Problem, Refusal},
    tables::{Holds, Table},
};
use crate::model::{
    record::{Properties, Record, parse_uuid},
    schema::{Edition, Property, Shape},
};
pub(super) use complete::present;

const LIMITED_NOTES: [&str; 2] = ["administrativeNotes", "notes"];
const MAX_NOTE_LENGTH: usize = 32_000;
const NOTE_TOO_LONG: &str = "A note has exceeded the 32,000 character limit.";

/// Reads a request body of that shape, with its scalars coerced and its constraints checked.
pub(super) fn parse(body: &[u8], shape: &Shape, edition: Edition) -> Result<Record, Refusal> {
    let record = serde_json::from_slice(body)
        .map_err(|error| Refusal::BadRequest(format!("Json content error {error}")))?;
    check(record, shape, edition)
}

pub(super) fn check(
    mut record: Record,
    shape: &Shape,
    edition: Edition,
) -> Result<Record, Refusal> {
    coerce::object(&mut record, shape, &path::Path::Root, edition)?;
    validate::record(&record, shape, edition)?;
    Ok(record)
}

/// Turns a parsed record into what is stored, apart from derived values.
pub(super) fn prepare(
    table: &Table,
    mut record: Record,
    via: derive::Via,
    edition: Edition,
) -> Result<Record, Refusal> {
    complete::for_storing(table, &mut record, edition);
    if table.is_inventory() {
        check_nulls(table, &record)?;
        check_note_lengths(&record).map_err(|refusal| match table.holds {
            Holds::Holdings if via.is_batch() => {
                Refusal::Unstorable(format!("Validation exception: {NOTE_TOO_LONG}"))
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
fn check_nulls(table: &Table, record: &Record) -> Result<(), Refusal> {
    let dropped = LIMITED_NOTES.into_iter().find(|list| !record.contains_key(*list));
    let codes = (table.holds == Holds::Instances).then_some("statisticalCodeIds");
    let mut lists = ["notes", "circulationNotes", "subjects"].into_iter().chain(codes);
    match dropped.or_else(|| lists.find(|list| record.list(list).iter().any(Value::is_null))) {
        Some(list) => Err(Refusal::Unstorable(format!("{list} cannot be or contain null"))),
        None => Ok(()),
    }
}

fn check_note_lengths(record: &Record) -> Result<(), Refusal> {
    for list in LIMITED_NOTES {
        let mut notes =
            record.list(list).iter().filter_map(|note| note.as_str().or(note["note"].as_str()));
        if let Some(note) = notes.find(|note| is_longer_than(MAX_NOTE_LENGTH, note)) {
            return Err(Problem::new(NOTE_TOO_LONG, list, note).into());
        }
    }
    Ok(())
}

/// Whether FOLIO's pattern for ids takes it: versions 1 to 5 of the usual variant.
pub(super) fn is_strict_uuid(text: &str) -> bool {
    parse_uuid(text).is_some_and(|id| {
        (1..=5).contains(&id.get_version_num()) && id.get_variant() == Variant::RFC4122
    })
}

/// A UUID as it reaches a column of PostgreSQL.
pub(super) fn column_uuid(text: &str) -> Result<Uuid, Refusal> {
    Uuid::try_parse(text).map_err(|_| Refusal::not_a_uuid(text))
}

/// The properties of a shape that this edition takes.
pub(super) fn properties(
    shape: &Shape,
    edition: Edition,
) -> impl Iterator<Item = &'static Property> {
    shape.properties.iter().filter(move |property| edition.accepts(property))
}

/// Java measures text in UTF-16.
fn is_longer_than(limit: usize, text: &str) -> bool {
    text.len() > limit && text.encode_utf16().count() > limit
}
