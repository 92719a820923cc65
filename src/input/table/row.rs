//! A row as a partial record set.

use std::sync::{Arc, LazyLock};

use regex::{Captures, Regex};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    Dialect, WhenEmpty,
    cell::{Cell, Form},
    header::{Header, Slot, letter},
};
use crate::model::{
    failure::Warning,
    parse::MERGE,
    record::{PerKind, RecordKind, describe},
};

static PATH: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"holdingsRecords(?:\[\d*\])?(\.items(?:\[\d*\])?)?").ok());

pub(crate) struct Row {
    pub(super) header: Arc<Header>,
    pub(super) dialect: Dialect,
    pub(super) cells: Vec<Cell>,
    /// For an item that nothing in the row identifies.
    pub(super) item_id: Option<Uuid>,
    pub(crate) warnings: Vec<Warning>,
}

/// The records of a row: the lowest that it has a value for, and its parents.
pub(super) struct Records {
    pub(super) values: PerKind<Value>,
    pub(super) lowest: RecordKind,
}

impl Row {
    /// The file ends in it, before its last column.
    pub(crate) fn may_be_cut_off(&self) -> bool {
        self.cells.len() < self.header.width()
            && self.cells.last().is_some_and(|cell| matches!(cell.form, Form::Unended))
    }

    /// `None` if it has nothing in the columns that are loaded.
    pub(super) fn records(&self) -> Result<Option<Records>, String> {
        self.check_width()?;
        let mut values = PerKind { instance: json!({}), holdings: json!({}), item: json!({}) };
        let (mut lowest, mut faults) = (None, Vec::new());
        for (at, column) in self.header.columns() {
            let value = match self.cells.get(at).filter(|cell| !cell.is_blank()) {
                Some(cell) => cell.read(column),
                None if self.dialect.when_empty == WhenEmpty::Clear && !column.identifies() => {
                    Ok(Value::Null)
                }
                None => continue,
            };
            match value {
                Ok(value) => {
                    lowest = lowest.max((!value.is_null()).then_some(column.kind));
                    column.put(&mut values[column.kind], value);
                }
                Err(why) => {
                    faults.push(format!("{}: {} {why}", self.header.place(at), column.name))
                }
            }
        }
        if faults.is_empty() {
            Ok(lowest.map(|lowest| Records { values, lowest }))
        } else {
            Err(faults.join("; "))
        }
    }

    /// A delimiter or a line break too many puts values under the wrong headings.
    fn check_width(&self) -> Result<(), String> {
        let is_headless = |at: usize| matches!(self.header.slots.get(at), None | Some(Slot::Blank));
        let is_delimited = self.dialect.delimiter.is_some();
        let advice = if is_delimited {
            ". A value with the delimiter or a line break in it needs quotation marks around it"
        } else {
            ""
        };
        if let Some(at) =
            (0..self.cells.len()).find(|at| is_headless(*at) && !self.cells[*at].is_blank())
        {
            let value = describe(&self.cells[at].shown().into());
            return Err(format!("column {}: the value {value} has no heading{advice}", letter(at)));
        }
        if self.is_cut_short() {
            return Err(format!(
                "{}: the row ends before it, so nothing is cleared{advice}",
                self.header.place(self.cells.len())
            ));
        }
        Ok(())
    }

    /// Whether cells are missing that would clear something, if they were taken for empty.
    pub(super) fn is_cut_short(&self) -> bool {
        let last = self.header.columns().last().map_or(0, |(at, _)| at);
        self.dialect.delimiter.is_some()
            && self.dialect.when_empty == WhenEmpty::Clear
            && self.cells.len() <= last
    }

    /// Puts an error about the row's set in the table's terms.
    pub(crate) fn explain(&self, message: &str) -> String {
        let message = in_column_names(message);
        let position = |name: &str| {
            let is_whole =
                |at: &usize| !message[at + name.len()..].starts_with(char::is_alphanumeric);
            message.match_indices(name).map(|(at, _)| at).find(is_whole)
        };
        let named = self.header.columns().filter_map(|(at, column)| {
            let outer =
                || position(column.name.rsplit_once('.').filter(|(own, _)| own.contains('.'))?.0);
            Some((
                position(&column.name)
                    .map(|own| (false, own))
                    .or_else(|| Some((true, outer()?)))?,
                at,
            ))
        });
        match named.min() {
            Some((_, at)) if !message.starts_with("column ") => {
                format!("{}: {message}", self.header.place(at))
            }
            _ => message,
        }
    }
}

pub(crate) fn in_column_names(message: &str) -> String {
    let name = |found: &Captures| if found.get(1).is_some() { "item" } else { "holdings" };
    PATH.as_ref().map_or(message.into(), |path| path.replace_all(message, name)).into_owned()
}

impl Records {
    pub(super) fn to_set(&self) -> Value {
        let PerKind { instance, holdings, item } = &self.values;
        let mut set = json!({"instance": instance, "processing": {MERGE: true}});
        if self.lowest >= RecordKind::Holdings {
            set["holdingsRecords"] = json!([holdings]);
        }
        if self.lowest == RecordKind::Item {
            set["holdingsRecords"][0]["items"] = json!([item]);
        }
        set
    }
}
