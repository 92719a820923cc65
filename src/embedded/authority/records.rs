//! Authority records.

use serde_json::Value;
use uuid::Uuid;

use super::{
    Result, VERSION, bad_request, check_length, find, invalid, next_version, page, save, violation,
};
use crate::{
    embedded::{database::Store, search::Window},
    model::{
        authority::HEADING_TYPES,
        record::{Properties, Record, strip_nulls},
        storage::tables::authority::{AUTHORITIES, DELETED_AUTHORITIES, SOURCE_FILES},
    },
};

pub(crate) fn list(
    store: &Store,
    query: Option<&str>,
    window: Window,
    deleted: bool,
) -> Result<Value> {
    let table = if deleted { &DELETED_AUTHORITIES } else { &AUTHORITIES };
    page(store, table, query, window, std::convert::identity)
}

pub(crate) fn get(store: &Store, id: Uuid) -> Result<Value> {
    Ok(find(store, &AUTHORITIES, id)?.1.into())
}

pub(crate) fn create(store: &Store, mut authority: Record) -> Result<Value> {
    strip_nulls(&mut authority);
    let id = uuid_in(&authority, "id")?.unwrap_or_else(Uuid::new_v4);
    if store.by_id(&AUTHORITIES, id)?.or(store.by_id(&DELETED_AUTHORITIES, id)?).is_some() {
        return Err(violation("109", "An authority with this 'id' exists already"));
    }
    write(store, id, authority, 0).map(Value::from)
}

pub(crate) fn replace(store: &Store, id: Uuid, mut authority: Record) -> Result<()> {
    strip_nulls(&mut authority);
    if uuid_in(&authority, "id")? != Some(id) {
        return Err(invalid("id", "must be the id in the path"));
    }
    let sent = authority.get(VERSION).and_then(Value::as_i64).unwrap_or_default();
    let version = next_version(&find(store, &AUTHORITIES, id)?.1, sent, id)?;
    write(store, id, authority, version).map(drop)
}

/// Its id stays taken.
pub(crate) fn delete(store: &Store, id: Uuid) -> Result<()> {
    let (entry, authority) = find(store, &AUTHORITIES, id)?;
    store.delete(&AUTHORITIES, entry.row)?;
    save(store, &DELETED_AUTHORITIES, id, &authority, &[])
}

fn write(store: &Store, id: Uuid, mut authority: Record, version: i64) -> Result<Record> {
    check_length(&authority, "source", 250)?;
    check_length(&authority, "naturalId", 250)?;
    if let Some(heading) = HEADING_TYPES.into_iter().find(|name| authority.contains_key(*name)) {
        check_length(&authority, heading, 2500)?;
        authority.retain(|name, _| name == heading || !HEADING_TYPES.contains(&name.as_str()));
    }
    let file = uuid_in(&authority, "sourceFileId")?.map(|file| {
        store
            .by_id(&SOURCE_FILES, file)?
            .ok_or_else(|| violation("112", "No source file has this 'id'"))
    });
    authority.set_uuid("id", id);
    authority.insert(VERSION.to_owned(), version.into());
    save(store, &AUTHORITIES, id, &authority, &[file.transpose()?.map(|file| file.row)])?;
    Ok(authority)
}

fn uuid_in(record: &Record, name: &str) -> Result<Option<Uuid>> {
    let read = |_| record.uuid(name).ok_or_else(|| bad_request(format!("{name} must be a UUID")));
    record.get(name).map(read).transpose()
}
