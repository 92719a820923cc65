//! Gives holdings and items their HRIDs, and keeps a load from giving one item or barcode to two titles.
//!
//! An item's HRID follows from its id or barcode alone, so it keeps its UUID when it moves to another title.

use std::{
    collections::{HashMap, HashSet},
    io,
};

use serde_json::Value;

use super::{
    census::{Census, Ordinal},
    items::{Item, Mark, Stock},
};
use crate::model::{
    failure::{Warning, WarningCode},
    key::Field,
};

/// The title whose records are being named.
pub(super) struct Naming<'a> {
    census: &'a Census,
    /// What all HRIDs of the profile begin with.
    prefix: &'a str,
    title: &'a str,
    record: Ordinal,
    /// The marks of its items so far, folded.
    own: HashSet<String>,
    /// How many items of each likeness had nothing else to go by.
    nameless: HashMap<String, usize>,
    pub(super) warnings: Vec<Warning>,
}

impl<'a> Naming<'a> {
    pub(super) fn new(
        census: &'a Census,
        prefix: &'a str,
        title: &'a str,
        record: Ordinal,
    ) -> Self {
        Self {
            census,
            prefix,
            title,
            record,
            own: HashSet::new(),
            nameless: HashMap::new(),
            warnings: Vec::new(),
        }
    }

    /// Who has it already, in words.
    fn holder(&mut self, mark: &Mark) -> io::Result<Option<String>> {
        if !self.own.insert(Field::Hrid.fold(mark.name())) {
            return Ok(Some("another item of this record".to_owned()));
        }
        let name = |other| Ok(format!("an item of {}", self.census.name(other, self.record)?));
        self.census.other_holder(mark, self.title)?.map(name).transpose()
    }

    /// As a set's `holdingsRecords`.
    pub(super) fn name(&mut self, stock: Stock) -> io::Result<Vec<Value>> {
        let mut all = Vec::new();
        for mut holdings in stock.holdings {
            let items = holdings.items.into_iter().filter_map(|own| self.item(own).transpose());
            holdings.record.insert("items".to_owned(), items.collect::<Result<_, _>>()?);
            let hrid = format!("{}h-{}-{}", self.prefix, self.title, holdings.key);
            holdings.record.insert("hrid".to_owned(), hrid.into());
            all.push(holdings.record.into());
        }
        Ok(all)
    }

    fn item(&mut self, mut item: Item) -> io::Result<Option<Value>> {
        if let Some(id) = &item.id
            && let Some(holder) = self.holder(&Mark::id(id))?
        {
            let text = format!(
                "The item id {id:?} is that of {holder} too. The item is loaded only there."
            );
            self.warnings.push(WarningCode::RepeatedItem.saying(text));
            return Ok(None);
        }
        if let Some(barcode) = item.barcode()
            && let Some(holder) = self.holder(&Mark::barcode(barcode))?
        {
            let text = format!(
                "The barcode {barcode:?} is that of {holder} too. This item has it only as a former id."
            );
            self.warnings.push(WarningCode::RepeatedItem.saying(text));
            let barcode = item.record.insert("barcode".to_owned(), Value::Null);
            let former = item.record.entry("formerIds").or_insert_with(|| Value::Array(Vec::new()));
            former.as_array_mut().into_iter().zip(barcode).for_each(|(list, own)| list.push(own));
        }
        let hrid = match item.marks().first() {
            Some(mark) => [self.prefix, mark.name()].concat(),
            None => {
                let count = self.nameless.entry(item.likeness.clone()).or_default();
                *count += 1;
                format!("{}n-{}-{}-{count}", self.prefix, self.title, item.likeness)
            }
        };
        item.record.insert("hrid".to_owned(), hrid.into());
        Ok(Some(item.record.into()))
    }
}
