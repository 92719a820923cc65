//! Gives holdings and items their HRIDs, and keeps a file from giving one item or barcode to two titles.
//!
//! An item's HRID follows from its id or barcode alone, so it keeps its UUID when it moves to another title.

use std::collections::{HashMap, HashSet};

use rusqlite::params;
use serde_json::Value;

use super::stock::{Item, Stock};
use crate::{
    model::{
        failure::{Warning, WarningCode},
        key::Field,
    },
    scratch::Scratch,
};

/// All are hashes but `record`, which is its number in the file.
const SCHEMA: &str =
    "CREATE TABLE claim (name INTEGER PRIMARY KEY, title INTEGER, record INTEGER);";

pub(in crate::input::marc) struct Register(Scratch);

/// The title whose records are being named.
pub(in crate::input::marc) struct Naming<'a> {
    register: &'a Register,
    /// What all HRIDs of the profile begin with.
    prefix: &'a str,
    title: &'a str,
    record: u64,
    own: HashSet<i64>,
    /// How many items of each likeness had nothing else to go by.
    nameless: HashMap<String, usize>,
    pub(in crate::input::marc) warnings: Vec<Warning>,
}

#[derive(Hash)]
enum Name {
    Title(String),
    Id(String),
    Barcode(String),
}

impl Register {
    pub(in crate::input::marc) fn open() -> rusqlite::Result<Self> {
        Scratch::open(SCHEMA).map(Self)
    }

    pub(in crate::input::marc) fn naming<'a>(
        &'a self,
        prefix: &'a str,
        title: &'a str,
        record: u64,
    ) -> Naming<'a> {
        Naming {
            register: self,
            prefix,
            title,
            record,
            own: HashSet::new(),
            nameless: HashMap::new(),
            warnings: Vec::new(),
        }
    }
}

impl Naming<'_> {
    /// The title and the record that claimed it first, unless this one does.
    fn claim(&self, name: i64) -> rusqlite::Result<Option<(i64, u64)>> {
        let (scratch, record) = (&self.register.0, self.record.cast_signed());
        if scratch.statement("INSERT OR IGNORE INTO claim VALUES (?, ?, ?)")?.execute(params![
            name,
            self.title_hash(),
            record
        ])? > 0
        {
            return Ok(None);
        }
        let mut find = scratch.statement("SELECT title, record FROM claim WHERE name = ?")?;
        find.query_row([name], |row| Ok(Some((row.get(0)?, row.get::<_, i64>(1)?.cast_unsigned()))))
    }

    fn title_hash(&self) -> i64 {
        self.register.0.hash(Name::Title(Field::Hrid.fold(self.title)))
    }

    /// The number of an earlier record of the same title.
    pub(in crate::input::marc) fn earlier_record(&self) -> rusqlite::Result<Option<u64>> {
        Ok(self.claim(self.title_hash())?.map(|(_, record)| record))
    }

    /// Who has it already, in words.
    fn holder(&mut self, name: Name) -> rusqlite::Result<Option<String>> {
        let name = self.register.0.hash(name);
        if !self.own.insert(name) {
            return Ok(Some("another item of this record".to_owned()));
        }
        let other = self.claim(name)?.filter(|(title, _)| *title != self.title_hash());
        Ok(other.map(|(_, record)| format!("an item of record {record}")))
    }

    /// As a set's `holdingsRecords`.
    pub(in crate::input::marc) fn name(&mut self, stock: Stock) -> rusqlite::Result<Vec<Value>> {
        let mut all = Vec::new();
        for mut holdings in stock.holdings {
            let items = holdings.items.into_iter().filter_map(|own| self.item(own).transpose());
            holdings.record.insert("items".to_owned(), items.collect::<Result<_, _>>()?);
            holdings.record.insert(
                "hrid".to_owned(),
                format!("{}h-{}-{}", self.prefix, self.title, holdings.key).into(),
            );
            all.push(holdings.record.into());
        }
        Ok(all)
    }

    fn item(&mut self, mut item: Item) -> rusqlite::Result<Option<Value>> {
        if let Some(id) = &item.id
            && let Some(holder) = self.holder(Name::Id(Field::Hrid.fold(id)))?
        {
            let text = format!(
                "The item id {id:?} is that of {holder} too. The item is loaded only there."
            );
            self.warnings.push(WarningCode::RepeatedItem.saying(text));
            return Ok(None);
        }
        if let Some(barcode) = item.barcode()
            && let Some(holder) = self.holder(Name::Barcode(Field::Hrid.fold(barcode)))?
        {
            let text = format!(
                "The barcode {barcode:?} is that of {holder} too. This item has it only as a former id."
            );
            self.warnings.push(WarningCode::RepeatedItem.saying(text));
            let barcode = item.record.insert("barcode".to_owned(), Value::Null);
            let former = item.record.entry("formerIds").or_insert_with(|| Value::Array(Vec::new()));
            former.as_array_mut().into_iter().zip(barcode).for_each(|(list, own)| list.push(own));
        }
        let name = match (&item.id, item.barcode()) {
            (Some(id), _) => format!("i-{id}"),
            (None, Some(barcode)) => format!("b-{barcode}"),
            (None, None) => {
                let count = self.nameless.entry(item.likeness.clone()).or_default();
                *count += 1;
                format!("n-{}-{}-{count}", self.title, item.likeness)
            }
        };
        item.record.insert("hrid".to_owned(), format!("{}{name}", self.prefix).into());
        Ok(Some(item.record.into()))
    }
}
