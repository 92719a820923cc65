//! What a title's set has said about deleting, kept for the night on which the title is gone.

use rusqlite::OptionalExtension;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Tables;
use crate::model::{
    instructions::BLOCKS,
    parse::{FOR_DELETES, Members},
    record::Record,
    request::Submission,
};

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(in crate::cli) struct Orders {
    /// The instructions of the set and of its batch.
    pub(in crate::cli) own: Record,
    /// Those of the load, which a later load's outrank.
    pub(in crate::cli) defaults: Record,
    /// Any of these may have been meant to protect a record.
    pub(in crate::cli) slips: Vec<String>,
}

impl Orders {
    pub(in crate::cli) fn of(submission: &Submission, defaults: &Record) -> Self {
        let Members(members) = serde_json::from_str(submission.source.get()).unwrap_or_default();
        let processing = members.iter().find(|(key, _)| key == "processing");
        let processing = processing.and_then(|(_, text)| serde_json::from_str(text.get()).ok());
        let mut own = picked(&processing.unwrap_or_default(), defaults);
        if submission.parsed.as_ref().is_ok_and(|set| set.control.is_some()) {
            own.entry("instance").or_insert_with(|| json!({}))["authorityControl"] = true.into();
        }
        let slips = submission.slips().sentences().cloned().collect();
        Self { own, defaults: Self::for_deletes(defaults), slips }
    }

    pub(in crate::cli) fn for_deletes(instructions: &Record) -> Record {
        picked(instructions, &Record::new())
    }
}

/// The instructions that bear on a delete, but for those that only repeat the defaults.
fn picked(instructions: &Record, defaults: &Record) -> Record {
    let block = |name: &str| {
        let is_own = |(key, value): &(&String, &Value)| {
            FOR_DELETES.contains(&key.as_str())
                && defaults.get(name).and_then(|block| block.get(key)) != Some(value)
        };
        let own = instructions.get(name)?.as_object()?.iter().filter(is_own);
        let own = Record::from_iter(own.map(|(key, value)| (key.clone(), value.clone())));
        (!own.is_empty()).then(|| (name.to_owned(), own.into()))
    };
    BLOCKS.into_iter().filter_map(block).collect()
}

impl Tables<'_> {
    /// Most feeds give all their titles the same, so each is kept once. `None` if there are none.
    pub(in crate::cli) fn file_orders(self, orders: &Orders) -> rusqlite::Result<Option<i64>> {
        if *orders == Orders::default() {
            return Ok(None);
        }
        let text = json!(orders).to_string();
        let mut find = self.statement("SELECT id FROM orders WHERE text = ?")?;
        match find.query_row([&text], |row| row.get(0)).optional()? {
            None => {
                self.statement("INSERT INTO orders (text) VALUES (?)")?.insert([&text]).map(Some)
            }
            found => Ok(found),
        }
    }

    pub(in crate::cli) fn orders(self, id: Option<i64>) -> rusqlite::Result<Orders> {
        let Some(id) = id else { return Ok(Orders::default()) };
        let text: String = self
            .statement("SELECT text FROM orders WHERE id = ?")?
            .query_row([id], |row| row.get(0))?;
        serde_json::from_str(&text).map_err(|error| {
            rusqlite::Error::FromSqlConversionFailure(0, rusqlite::types::Type::Text, error.into())
        })
    }
}
