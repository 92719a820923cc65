//! The part of mod-entities-links that the gateway uses. Each function runs in one transaction.

pub(super) mod links;
pub(super) mod records;
pub(super) mod source_files;

use actix_web::http::StatusCode;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    database::{Columns, Entry, Row, Store},
    refusal::Refusal,
    search::{Search, Window},
};
use crate::model::{
    record::{Properties, Record},
    storage::{flaw::Problem, tables::Table},
};

const VERSION: &str = "_version";

type Result<T> = std::result::Result<T, Refusal>;

pub(super) fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    serde_json::from_slice(body).map_err(|error| bad_request(format!("JSON parse error: {error}")))
}

pub(super) fn bad_request(message: String) -> Refusal {
    Refusal::Listed(StatusCode::BAD_REQUEST, Problem::new(message, "", ""))
}

fn invalid(key: &str, message: &str) -> Refusal {
    Problem::new(message, key, "").with_code("validation").into()
}

/// The module numbers the constraints of its database.
fn violation(code: &str, message: &str) -> Refusal {
    Problem::new(message, "", "").with_code(code).into()
}

/// The next `_version` of a record, unless the one that was sent is stale.
fn next_version(stored: &Record, sent: i64, id: Uuid) -> Result<i64> {
    let stored = stored.get(VERSION).and_then(Value::as_i64).unwrap_or_default();
    if sent < stored {
        let message = format!("Record {id} has been changed: its _version is {stored}, not {sent}");
        return Err(Refusal::Listed(StatusCode::CONFLICT, Problem::new(message, "id", id)));
    }
    Ok(stored + 1)
}

fn find(store: &Store, table: &Table, id: Uuid) -> Result<(Entry, Record)> {
    let problem = || Problem::new(format!("Record with ID [{id}] was not found"), "id", id);
    let missing = || Refusal::Listed(StatusCode::NOT_FOUND, problem().with_code("not-found"));
    let entry = store.by_id(table, id)?.ok_or_else(missing)?;
    Ok((entry, store.record(table, entry.row)?))
}

/// Inserts the record, or replaces the one with its id.
fn save(
    store: &Store,
    table: &Table,
    id: Uuid,
    record: &Record,
    links: &[Option<Row>],
) -> Result<()> {
    let keys: Vec<_> = table.keys.iter().map(|key| key.of(record)).collect();
    let json = serde_json::to_string(record).map_err(Refusal::failure)?;
    let columns = Columns { id, keys: &keys, links, json: &json };
    match store.by_id(table, id)? {
        Some(entry) => store.update(table, entry.row, &columns),
        None => store.insert(table, &columns).map(drop),
    }
}

fn page(
    store: &Store,
    table: &Table,
    query: Option<&str>,
    window: Window,
    present: fn(Record) -> Record,
) -> Result<Value> {
    let found = Search::new(store, table, query).and_then(|search| search.all());
    let found = found.map_err(|refusal| match refusal {
        Refusal::Query(reason) => invalid("query", &reason),
        other => other,
    })?;
    let shown = found.iter().skip(window.offset).take(window.limit);
    let records = shown.map(|entry| store.record(table, entry.row).map(present));
    Ok(json!({ table.array: records.collect::<Result<Vec<_>>>()?, "totalRecords": found.len() }))
}

fn check_length(record: &Record, name: &str, most: usize) -> Result<()> {
    match record.scalar(name).map(|text| text.chars().count()) {
        None => Err(invalid(name, "must not be null")),
        Some(length) if length > most => {
            Err(invalid(name, &format!("size must be at most {most}")))
        }
        Some(_) => Ok(()),
    }
}
