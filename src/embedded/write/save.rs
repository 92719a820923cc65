//! Inserting and replacing one record.

use std::collections::{HashMap, hash_map};

use serde_json::{Value, json};
use uuid::Uuid;

use super::{hrids, keys, references};
use crate::embedded::{
    database::{Columns, Row, Store},
    record::{
        Record, column_uuid,
        derive::{self, Stamp, Via},
        elements, present, text,
    },
    refusal::{Problem, Refusal},
    search::identifier_words,
    tables::{HOLDINGS, Holds, ITEM_HOLDINGS, ITEMS, Table},
};

type Result<T> = std::result::Result<T, Refusal>;

/// Writes the records of one request.
pub(crate) struct Writer<'a> {
    pub(crate) store: &'a Store<'a>,
    stamp: Stamp,
    references: references::Checker,
    /// The holdings that items have been written under.
    holdings: HashMap<Uuid, Record>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(store: &'a Store<'a>, user: Option<String>) -> Self {
        let stamp = Stamp { user, time: jiff::Timestamp::now() };
        Self { store, stamp, references: references::Checker::default(), holdings: HashMap::new() }
    }

    /// Replaces the record `id` as PUT does: unknown holdings are created, and known ones refresh their items.
    pub(crate) fn put(&mut self, table: &Table, id: Uuid, mut record: Record) -> Result<()> {
        record.insert("id".to_owned(), json!(id));
        let Some(entry) = self.store.by_id(table, id)? else {
            if table.holds != Holds::Holdings {
                return Err(Refusal::not_found());
            }
            hrids::assign(self.store, table, std::slice::from_mut(&mut record))?;
            return self.save(table, record, Via::Post).map(drop);
        };
        check_same_hrid(table, &record, &self.store.record(table, entry.row)?)?;
        self.save(table, record, Via::Put)?;
        if table.holds == Holds::Holdings {
            for item in self.store.by_link(&ITEMS, &ITEM_HOLDINGS, entry.row)? {
                self.save(&ITEMS, present(&ITEMS, self.store.record(&ITEMS, item.row)?), Via::Put)?;
            }
        }
        Ok(())
    }

    /// Gives the record as it was stored.
    pub(crate) fn save(&mut self, table: &Table, mut record: Record, via: Via) -> Result<Record> {
        let id = match text(&record, "id") {
            Some(id) => column_uuid(id)?,
            None if via == Via::BatchUpsert => {
                return Err(
                    Problem::new("An upsert needs the id of every record", "id", "null").into()
                );
            }
            None => Uuid::new_v4(),
        };
        record.insert("id".to_owned(), json!(id));
        let row = self.store.by_id(table, id)?.map(|entry| entry.row);
        if row.is_some() && matches!(via, Via::Post | Via::BatchInsert) {
            return Err(keys::duplicate(table, "id", "id", &id.to_string()));
        }
        let stored = row.map(|row| self.store.record(table, row)).transpose()?;
        self.derive(table, &mut record, stored.as_ref(), via)?;
        let json = serde_json::to_string(&record).map_err(Refusal::failure)?;
        if holds_nul(&json) {
            return Err(Refusal::Unstorable(
                "ERROR: unsupported Unicode escape sequence (22P05)".to_owned(),
            ));
        }
        let keys = keys::claim(self.store, table, &record, row, via)?;
        let links = self.references.check(self.store, table, &record)?;
        let columns = Columns { id, keys: &keys, links: &links, json: &json };
        let row = match row {
            Some(row) => self.store.update(table, row, &columns).map(|()| row)?,
            None => self.store.insert(table, &columns)?,
        };
        if table.holds == Holds::Instances {
            self.index_identifiers(row, &record, stored.as_ref())?;
        }
        Ok(record)
    }

    fn derive(
        &mut self,
        table: &Table,
        record: &mut Record,
        stored: Option<&Record>,
        via: Via,
    ) -> Result<()> {
        match table.holds {
            Holds::Instances => derive::instance(record, stored, via, &self.stamp),
            Holds::Holdings => derive::holdings(record),
            Holds::Items => {
                let holdings = holdings_of(record, self.store, &mut self.holdings)?;
                derive::item(record, holdings, stored, via, &self.stamp);
            }
            _ => {}
        }
        if table.is_inventory() {
            let version = stored.map_or(Ok(1), |stored| next_version(record, stored))?;
            record.insert("_version".to_owned(), version.into());
        }
        derive::metadata(record, stored, &self.stamp);
        Ok(())
    }

    fn index_identifiers(
        &self,
        row: Row,
        instance: &Record,
        stored: Option<&Record>,
    ) -> Result<()> {
        if let Some(stored) = stored {
            if elements(stored, "identifiers") == elements(instance, "identifiers") {
                return Ok(());
            }
            self.store.remove_identifier_words(row)?;
        }
        self.store.add_identifier_words(
            row,
            &instance.get("identifiers").map(identifier_words).unwrap_or_default(),
        )
    }
}

/// Whether the JSON has U+0000, and not merely a backslash followed by `u0000`.
fn holds_nul(json: &str) -> bool {
    json.contains(r"\u0000") && json.replace(r"\\", "").contains(r"\u0000")
}

fn holdings_of<'a>(
    item: &Record,
    store: &Store,
    known: &'a mut HashMap<Uuid, Record>,
) -> Result<&'a Record> {
    let given = text(item, ITEM_HOLDINGS.property).unwrap_or_default();
    let missing = || {
        Refusal::from(Problem::new("Holdings record does not exist", ITEM_HOLDINGS.property, given))
    };
    // FOLIO finds the holdings by the id's text, so only its usual spelling will do.
    let id =
        Uuid::try_parse(given).ok().filter(|id| id.to_string() == given).ok_or_else(missing)?;
    Ok(match known.entry(id) {
        hash_map::Entry::Occupied(place) => place.into_mut(),
        hash_map::Entry::Vacant(place) => place
            .insert(store.record(&HOLDINGS, store.by_id(&HOLDINGS, id)?.ok_or_else(missing)?.row)?),
    })
}

fn next_version(record: &Record, stored: &Record) -> Result<i64> {
    let version = |record: &Record| record.get("_version").and_then(Value::as_i64);
    let current = version(stored).unwrap_or_default();
    if version(record) == Some(current) {
        return Ok((current + 1) % (1 << 31));
    }
    Err(Refusal::VersionConflict(format!(
        "Cannot update record {} because it has been changed (optimistic locking): \
         Stored _version is {current}, _version of request is {}",
        text(record, "id").unwrap_or_default(),
        Value::from(version(record)),
    )))
}

fn check_same_hrid(table: &Table, record: &Record, stored: &Record) -> Result<()> {
    let is_shadow = text(record, "source").is_some_and(|source| source.starts_with("CONSORTIUM-"));
    if !table.is_inventory() || is_shadow || record.get("hrid") == stored.get("hrid") {
        return Ok(());
    }
    let [new, old] = [record, stored].map(|record| text(record, "hrid").unwrap_or("null"));
    Err(Refusal::BadRequest(format!("The hrid field cannot be changed: new={new}, old={old}")))
}
