//! Authority source files, each with a sequence of numbers.

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Result, VERSION, find, invalid, next_version, page, save, violation};
use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
        search::Window,
    },
    model::{
        record::{Properties, Record},
        storage::tables::authority::{
            AUTHORITIES, AUTHORITY_FILE, BASE_URL, CODE, NAME, SOURCE_FILES,
        },
    },
};

const NEXT_NUMBER: &str = "nextNumber";
const START_NUMBER: &str = "hridManagement.startNumber";
const LONGEST_CODE: usize = 25;

/// The body of a POST or a PATCH.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SentFile {
    id: Option<Uuid>,
    #[serde(rename = "_version")]
    version: Option<i64>,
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

pub(crate) fn create(store: &Store, new: SentFile) -> Result<Value> {
    for (name, value) in [("name", &new.name), ("code", &new.code)] {
        value.as_ref().ok_or_else(|| invalid(name, "must not be null"))?;
    }
    let id = new.id.unwrap_or_else(Uuid::new_v4);
    let mut file = Record::from_iter(
        [
            ("id", json!(id)),
            ("source", json!("local")),
            ("selectable", json!(true)),
            (VERSION, json!(0)),
        ]
        .map(|(name, value)| (name.to_owned(), value)),
    );
    start_at(&mut file, 1);
    new.apply(&mut file)?;
    if store.by_id(&SOURCE_FILES, id)?.is_some() {
        return Err(taken("111", "id"));
    }
    save_if_unique(store, id, &file)?;
    Ok(present(file).into())
}

pub(crate) fn patch(store: &Store, id: Uuid, patch: SentFile) -> Result<()> {
    let sent = patch.version.ok_or_else(|| invalid(VERSION, "must not be null"))?;
    let (entry, mut file) = find(store, &SOURCE_FILES, id)?;
    let numbering =
        [(patch.code.is_some(), "code"), (patch.start_number().is_some(), START_NUMBER)];
    if let Some((_, name)) = numbering.into_iter().find(|(is_sent, _)| *is_sent)
        && has_authorities(store, &entry)?
    {
        return Err(invalid(
            name,
            "The numbering of a source file that has authorities cannot change",
        ));
    }
    patch.apply(&mut file)?;
    file.insert(VERSION.to_owned(), next_version(&file, sent, id)?.into());
    save_if_unique(store, id, &file)
}

pub(crate) fn delete(store: &Store, id: Uuid) -> Result<()> {
    let (entry, _) = find(store, &SOURCE_FILES, id)?;
    if has_authorities(store, &entry)? {
        return Err(invalid("id", "A source file that has authorities cannot be deleted"));
    }
    store.delete(&SOURCE_FILES, entry.row)
}

impl SentFile {
    fn start_number(&self) -> Option<i32> {
        self.hrid_management.as_ref()?.start_number
    }

    fn apply(self, file: &mut Record) -> Result<()> {
        let is_code = |code: &String| {
            (1..=LONGEST_CODE).contains(&code.len())
                && code.bytes().all(|c| c.is_ascii_alphabetic())
        };
        if !self.code.as_ref().is_none_or(is_code) {
            return Err(invalid("code", "The code of a source file must be 1 to 25 letters"));
        }
        match self.start_number() {
            Some(..0) => return Err(invalid(START_NUMBER, "must be greater than or equal to 0")),
            Some(start) => start_at(file, start),
            None => {}
        }
        let Self { name, code, r#type, base_url, selectable, .. } = self;
        let texts = [("name", name), ("code", code), ("type", r#type), ("baseUrl", base_url)];
        file.extend(
            texts.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?.into()))),
        );
        file.extend(selectable.map(|value| ("selectable".to_owned(), value.into())));
        Ok(())
    }
}

/// Only another start number restarts the sequence.
fn start_at(file: &mut Record, start: i32) {
    let management = json!({ "startNumber": start });
    if file.insert("hridManagement".to_owned(), management.clone()) != Some(management) {
        file.insert(NEXT_NUMBER.to_owned(), start.into());
    }
}

fn has_authorities(store: &Store, file: &Entry) -> Result<bool> {
    Ok(!store.by_link(&AUTHORITIES, &AUTHORITY_FILE, file.row)?.is_empty())
}

fn taken(code: &str, name: &str) -> Refusal {
    violation(code, &format!("A source file with this '{name}' exists already"))
}

fn save_if_unique(store: &Store, id: Uuid, file: &Record) -> Result<()> {
    for (key, code) in [(NAME, "104"), (BASE_URL, "105"), (CODE, "106")] {
        let Some(value) = key.of(file) else { continue };
        if store.by_key(&SOURCE_FILES, &key, &value)?.iter().any(|holder| holder.id != id) {
            return Err(taken(code, key.properties[0]));
        }
    }
    save(store, &SOURCE_FILES, id, file, &[])
}

/// The number is on disk as used before anyone learns it, so no crash can give it twice.
pub(crate) fn draw(store: &Store, id: Uuid) -> Result<Value> {
    let (_, mut file) = find(store, &SOURCE_FILES, id)?;
    let number = file.get(NEXT_NUMBER).and_then(Value::as_i64).unwrap_or_default();
    file.insert(NEXT_NUMBER.to_owned(), (number + 1).into());
    save(store, &SOURCE_FILES, id, &file, &[])?;
    Ok(json!({ "id": id, "hrid": format!("{}{number}", file.text("code").unwrap_or_default()) }))
}
