//! Inserting and replacing one record.

use std::collections::{HashMap, hash_map};

use serde_json::{Value, json};
use uuid::Uuid;

use super::{hrids, items, keys, references};
use crate::{
    embedded::{
        database::{Columns, Row, Store},
        refusal::Refusal,
        search::identifier_words,
    },
    model::{
        record::{Properties, Record, is_strict_uuid},
        schema::Release,
        storage::{
            accept,
            complete::present,
            derive::{self, Stamp, Via},
            flaw::Problem,
            keys::id_taken,
            references::{column_uuid, of as references_of},
            tables::{HOLDINGS, Holds, ITEM_HOLDINGS, ITEMS, Table},
        },
    },
};

type Result<T> = std::result::Result<T, Refusal>;

/// Writes the records of one request.
pub(crate) struct Writer<'a> {
    pub(crate) store: &'a Store<'a>,
    stamp: Stamp,
    references: references::Checker,
    /// The holdings that items have been written under.
    holdings: HashMap<Uuid, Record>,
    orders: items::Orders,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(store: &'a Store<'a>, user: Option<String>) -> Self {
        let stamp = Stamp { user, time: jiff::Timestamp::now() };
        Self {
            store,
            stamp,
            references: references::Checker::default(),
            holdings: HashMap::new(),
            orders: items::Orders::default(),
        }
    }

    /// Replaces the record `id` as PUT does: unknown holdings are created.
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
        self.save(table, record, Via::Put).map(drop)
    }

    /// Gives the record as it was stored.
    pub(crate) fn save(&mut self, table: &Table, mut record: Record, via: Via) -> Result<Record> {
        let id = id_of(table, &record, via, self.release())?;
        record.insert("id".to_owned(), json!(id));
        let row = self.store.by_id(table, id)?.map(|entry| entry.row);
        if row.is_some() && matches!(via, Via::Post | Via::BatchInsert) {
            return Err(keys::duplicate(table, id_taken(table, &id.to_string())));
        }
        let stored = row.map(|row| self.store.record(table, row)).transpose()?;
        self.derive(table, &mut record, stored.as_ref(), via)?;
        let json = serde_json::to_string(&record).map_err(Refusal::failure)?;
        accept::check_characters(&json)?;
        let references = references_of(table.shape, &record, self.store.edition);
        self.references.check_arrays(self.store, table, &record, &references)?;
        let keys = keys::claim(self.store, table, &record, row, via)?;
        let links = self.references.check_columns(self.store, table, &record, &references)?;
        let columns = Columns { id, keys: &keys, links: &links, json: &json };
        let row = match row {
            Some(row) => self.store.update(table, row, &columns).map(|()| row)?,
            None => self.store.insert(table, &columns)?,
        };
        if table.holds == Holds::Instances {
            self.index_identifiers(row, &record, stored.as_ref())?;
        }
        if table.holds == Holds::Holdings
            && stored.is_some_and(|stored| items::follow(&stored, &record, via, self.release()))
        {
            self.rewrite_items(id, row)?;
        }
        Ok(record)
    }

    fn release(&self) -> Release {
        self.store.edition.release()
    }

    fn rewrite_items(&mut self, holdings: Uuid, row: Row) -> Result<()> {
        self.holdings.remove(&holdings);
        for item in self.store.by_link(&ITEMS, &ITEM_HOLDINGS, row)? {
            let item = present(&ITEMS, self.store.record(&ITEMS, item.row)?, self.store.edition);
            self.save(&ITEMS, item, Via::Put)?;
        }
        Ok(())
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
            Holds::Items if derive::is_self_sufficient(record) => {
                derive::item(record, &Record::new(), stored, via, &self.stamp)
            }
            Holds::Items => {
                let holdings = holdings_of(record, via, self.store, &mut self.holdings)?;
                derive::item(record, holdings, stored, via, &self.stamp);
            }
            _ => {}
        }
        match (table.holds, self.release()) {
            (Holds::Instances, Release::V27) => derive::publication_period(record, stored),
            (Holds::Items, Release::V30) => self.orders.assign(self.store, record)?,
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
            if stored.list("identifiers") == instance.list("identifiers") {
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

fn id_of(table: &Table, record: &Record, via: Via, release: Release) -> Result<Uuid> {
    match (record.text("id"), via) {
        (Some(id), Via::Post) if table.holds != Holds::ReferenceData && !is_strict_uuid(id) => {
            let message = "Invalid UUID format of id, should be xxxxxxxx-xxxx-Mxxx-Nxxx-xxxxxxxxxxxx \
                           where M is 1-5 and N is 8, 9, a, b, A or B and x is 0-9, a-f or A-F.";
            Err(Refusal::Constraint(Problem::new(message, format!("{}.id", table.name), id)))
        }
        (Some(id), _) => Ok(column_uuid(id)?),
        (None, Via::BatchUpsert) if release < Release::V30 => {
            Err(Problem::new("An upsert needs the id of every record", "id", "null").into())
        }
        (None, _) => Ok(Uuid::new_v4()),
    }
}

fn holdings_of<'a>(
    item: &Record,
    via: Via,
    store: &Store,
    known: &'a mut HashMap<Uuid, Record>,
) -> Result<&'a Record> {
    let given = item.text(ITEM_HOLDINGS.property).unwrap_or_default();
    let missing = || {
        Refusal::Constraint(Problem::new(
            "Holdings record does not exist",
            ITEM_HOLDINGS.property,
            given,
        ))
    };
    // Except on PUT, FOLIO finds the holdings by the id's text, so only its usual spelling will do.
    let id = Uuid::try_parse(given)
        .ok()
        .filter(|id| via == Via::Put || id.to_string() == given)
        .ok_or_else(missing)?;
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
        return Ok(crate::model::record::next_version(Some(current)));
    }
    Err(Refusal::VersionConflict(format!(
        "ERROR: Cannot update record {} because it has been changed (optimistic locking): \
         Stored _version is {current}, _version of request is {} (23F09)",
        record.text("id").unwrap_or_default(),
        version(record).map_or_else(|| "<NULL>".to_owned(), |version| version.to_string()),
    )))
}

fn check_same_hrid(table: &Table, record: &Record, stored: &Record) -> Result<()> {
    let is_shadow = record.text("source").is_some_and(|source| source.starts_with("CONSORTIUM-"));
    if !table.is_inventory() || is_shadow || record.get("hrid") == stored.get("hrid") {
        return Ok(());
    }
    let [new, old] = [record, stored].map(|record| record.text("hrid").unwrap_or("null"));
    Err(Refusal::BadRequest(format!("The hrid field cannot be changed: new={new}, old={old}")))
}
