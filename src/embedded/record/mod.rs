//! What FOLIO makes of a record's JSON on the way in and out.

mod coerce;
mod complete;
pub(super) mod derive;
mod path;
mod time;
mod validate;

use serde_json::{Map, Value};
use uuid::Uuid;

use super::{
    RELEASE,
    refusal::{Problem, Refusal},
    tables::{Holds, Table},
};
use crate::model::schema::{Property, Shape};
pub(super) use complete::present;

pub(super) type Record = Map<String, Value>;

const MAX_NOTE_LENGTH: usize = 32_000;

/// Reads a request body of that shape, with its scalars coerced and its constraints checked.
pub(super) fn parse(body: &[u8], shape: &Shape) -> Result<Record, Refusal> {
    let mut record = serde_json::from_slice(body)
        .map_err(|error| Refusal::BadRequest(format!("Json content error {error}")))?;
    coerce::object(&mut record, shape, &path::Path::Root)?;
    validate::record(&record, shape)?;
    Ok(record)
}

/// Turns a parsed record into what is stored, apart from derived values.
pub(super) fn prepare(table: &Table, mut record: Record) -> Result<Record, Refusal> {
    complete::for_storing(table, &mut record);
    if table.is_inventory() {
        check_notes(&record)?;
    }
    if table.holds == Holds::TitleLinks
        && table.links.iter().all(|link| !record.contains_key(link.property))
    {
        let message =
            "The precedingInstanceId and succeedingInstanceId can't be empty at the same time";
        return Err(Problem::new(message, "precedingInstanceId", "").into());
    }
    Ok(record)
}

fn check_notes(record: &Record) -> Result<(), Refusal> {
    for list in ["administrativeNotes", "notes", "circulationNotes", "subjects"] {
        let is_limited = matches!(list, "administrativeNotes" | "notes");
        if (is_limited && !record.contains_key(list))
            || elements(record, list).iter().any(Value::is_null)
        {
            return Err(Refusal::Unstorable(format!("{list} must be an array without null")));
        }
        let mut notes = elements(record, list)
            .iter()
            .filter_map(|note| note.as_str().or(note["note"].as_str()));
        if let Some(note) = notes.find(|note| is_limited && is_longer_than(MAX_NOTE_LENGTH, note)) {
            return Err(Problem::new(
                "A note has exceeded the 32,000 character limit.",
                list,
                note,
            )
            .into());
        }
    }
    Ok(())
}

pub(super) fn text<'a>(record: &'a Record, name: &str) -> Option<&'a str> {
    record.get(name)?.as_str()
}

pub(super) fn elements<'a>(record: &'a Record, name: &str) -> &'a [Value] {
    record.get(name).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// A UUID in the only form that FOLIO's routes and queries take.
pub(super) fn hyphenated_uuid(text: &str) -> Option<Uuid> {
    text.parse().ok().map(uuid::fmt::Hyphenated::into_uuid)
}

/// A UUID as it reaches a column of PostgreSQL.
pub(super) fn column_uuid(text: &str) -> Result<Uuid, Refusal> {
    Uuid::try_parse(text).map_err(|_| Refusal::not_a_uuid(text))
}

/// The properties that a shape has in the release that this server acts as.
pub(super) fn properties(shape: &Shape) -> impl Iterator<Item = &'static Property> {
    shape.properties.iter().filter(|property| property.exists_in(RELEASE))
}

/// Java measures text in UTF-16.
fn is_longer_than(limit: usize, text: &str) -> bool {
    text.len() > limit && text.encode_utf16().count() > limit
}
