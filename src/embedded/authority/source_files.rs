//! Authority source files, each with a sequence of numbers.

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Result, find, invalid, page, save, violation};
use crate::{
    embedded::{database::Store, search::Window},
    model::{
        record::{Properties, Record, strip_nulls},
        storage::tables::authority::{
            AUTHORITIES, AUTHORITY_FILE, BASE_URL, CODE, NAME, SOURCE_FILES,
        },
    },
};

const NEXT_NUMBER: &str = "nextNumber";
const LONGEST_CODE: usize = 25;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct NewFile {
    id: Option<Uuid>,
    name: Option<String>,
    code: Option<String>,
    r#type: Option<String>,
    base_url: Option<String>,
    selectable: Option<bool>,
    hrid_management: Option<HridManagement>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct HridManagement {
    start_number: Option<i32>,
}

fn present(mut file: Record) -> Record {
    let codes = Vec::from_iter(file.remove("code"));
    file.insert("codes".to_owned(), codes.into());
    file.remove(NEXT_NUMBER);
    file
}

pub(crate) fn list(store: &Store, query: Option<&str>, window: Window) -> Result<Value> {
    page(store, &SOURCE_FILES, query, window, present)
}

pub(crate) fn get(store: &Store, id: Uuid) -> Result<Value> {
    Ok(present(find(store, &SOURCE_FILES, id)?.1).into())
}

pub(crate) fn create(store: &Store, new: NewFile) -> Result<Value> {
    let name = new.name.ok_or_else(|| invalid("name", "must not be null"))?;
    let code = new.code.ok_or_else(|| invalid("code", "must not be null"))?;
    if !(1..=LONGEST_CODE).contains(&code.len()) || !code.bytes().all(|c| c.is_ascii_alphabetic()) {
        return Err(invalid("code", "The code of a source file must be 1 to 25 letters"));
    }
    let start = new.hrid_management.and_then(|own| own.start_number).unwrap_or(1);
    if start < 0 {
        return Err(invalid("hridManagement.startNumber", "must be greater than or equal to 0"));
    }
    let id = new.id.unwrap_or_else(Uuid::new_v4);
    let Value::Object(mut file) = json!({
        "id": id, "name": name, "code": code, "type": new.r#type, "baseUrl": new.base_url,
        "source": "local", "selectable": new.selectable.unwrap_or(true),
        "hridManagement": { "startNumber": start }, NEXT_NUMBER: start, "_version": 0,
    }) else {
        return Err(invalid("", "must be an object"));
    };
    strip_nulls(&mut file);
    let taken =
        |code, name| violation(code, &format!("A source file with this '{name}' exists already"));
    if store.by_id(&SOURCE_FILES, id)?.is_some() {
        return Err(taken("111", "id"));
    }
    for (key, code) in [(NAME, "104"), (BASE_URL, "105"), (CODE, "106")] {
        let Some(value) = key.of(&file) else { continue };
        if !store.by_key(&SOURCE_FILES, &key, &value)?.is_empty() {
            return Err(taken(code, key.properties[0]));
        }
    }
    save(store, &SOURCE_FILES, id, &file, &[])?;
    Ok(present(file).into())
}

pub(crate) fn delete(store: &Store, id: Uuid) -> Result<()> {
    let (entry, _) = find(store, &SOURCE_FILES, id)?;
    if !store.by_link(&AUTHORITIES, &AUTHORITY_FILE, entry.row)?.is_empty() {
        return Err(invalid("id", "A source file that has authorities cannot be deleted"));
    }
    store.delete(&SOURCE_FILES, entry.row)
}

/// The number is on disk as used before anyone learns it, so no crash can give it twice.
pub(crate) fn draw(store: &Store, id: Uuid) -> Result<Value> {
    let (_, mut file) = find(store, &SOURCE_FILES, id)?;
    let number = file.get(NEXT_NUMBER).and_then(Value::as_i64).unwrap_or_default();
    file.insert(NEXT_NUMBER.to_owned(), (number + 1).into());
    save(store, &SOURCE_FILES, id, &file, &[])?;
    Ok(json!({ "id": id, "hrid": format!("{}{number}", file.text("code").unwrap_or_default()) }))
}
