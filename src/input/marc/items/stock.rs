//! The holdings and items of one title, before they have HRIDs.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::model::{
    record::{Properties, Record},
    suppression::SUPPRESS,
};

#[derive(Default)]
pub(in crate::input::marc) struct Stock {
    pub(in crate::input::marc) holdings: Vec<Holdings>,
}

pub(in crate::input::marc) struct Holdings {
    /// A digest of what tells them from the title's others. It never depends on a table of codes.
    pub(in crate::input::marc) key: String,
    pub(in crate::input::marc) record: Record,
    pub(in crate::input::marc) items: Vec<Item>,
}

pub(in crate::input::marc) struct Item {
    /// What its own system calls it.
    pub(in crate::input::marc) id: Option<String>,
    /// A digest of its holdings and of what it says of volume and copy.
    pub(in crate::input::marc) likeness: String,
    pub(in crate::input::marc) record: Record,
}

/// An item's id or barcode, as its HRID has it.
pub(in crate::input::marc) struct Mark(String);

impl Mark {
    pub(in crate::input::marc) fn id(id: &str) -> Self {
        Self(["i-", id].concat())
    }

    pub(in crate::input::marc) fn barcode(barcode: &str) -> Self {
        Self(["b-", barcode].concat())
    }

    pub(in crate::input::marc) fn name(&self) -> &str {
        &self.0
    }
}

impl Item {
    /// The first makes its HRID.
    pub(in crate::input::marc) fn marks(&self) -> Vec<Mark> {
        self.id
            .as_deref()
            .map(Mark::id)
            .into_iter()
            .chain(self.barcode().map(Mark::barcode))
            .collect()
    }

    pub(in crate::input::marc) fn barcode(&self) -> Option<&str> {
        self.record.text("barcode")
    }

    fn identity(&self) -> String {
        self.id.as_deref().or(self.barcode()).unwrap_or(&self.likeness).to_owned()
    }
}

impl Stock {
    pub(in crate::input::marc) fn is_empty(&self) -> bool {
        self.holdings.is_empty()
    }

    pub(in crate::input::marc) fn has_items(&self) -> bool {
        self.holdings.iter().any(|own| !own.items.is_empty())
    }

    pub(in crate::input::marc) fn suppress(&mut self) {
        self.holdings
            .iter_mut()
            .for_each(|own| _ = own.record.insert(SUPPRESS.to_owned(), true.into()));
    }

    /// Adds what an earlier part of the same record has, and this lacks.
    pub(in crate::input::marc) fn take_in(&mut self, earlier: Self) {
        let known: HashSet<String> =
            self.holdings.iter().flat_map(|own| &own.items).map(Item::identity).collect();
        let places: HashMap<String, usize> =
            self.holdings.iter().enumerate().map(|(at, own)| (own.key.clone(), at)).collect();
        for mut old in earlier.holdings {
            let had_items = !old.items.is_empty();
            old.items.retain(|own| !known.contains(&own.identity()));
            match places.get(&old.key) {
                Some(&at) => _ = self.holdings[at].items.splice(..0, old.items),
                None if had_items && old.items.is_empty() => {}
                None => self.holdings.push(old),
            }
        }
    }
}

/// HRIDs are made of it, so it must never change. Exports differ in their spaces and in how they spell accents.
pub(in crate::input::marc) fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    const BITS: u32 = 40;
    let tidy =
        |part: &str| String::from_iter(Vec::from_iter(part.split_whitespace()).join(" ").nfc());
    let hash = xxhash_rust::xxh3::xxh3_64(
        Vec::from_iter(parts.into_iter().map(tidy)).join("\u{1f}").as_bytes(),
    );
    format!("{:010x}", hash >> (u64::BITS - BITS))
}
