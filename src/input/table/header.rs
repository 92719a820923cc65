//! The row that names the columns.

use std::io;

use serde_json::json;

use super::{
    cell::Cell,
    column::{Column, Mapping, key, prefix},
};
use crate::model::{record::RecordKind, schema::Release};

/// How far down a header is looked for.
pub(super) const ROWS_SEARCHED: usize = 50;
const MOST_NAMED: usize = 10;

pub(crate) struct Header {
    pub(super) cells: Vec<Cell>,
    pub(super) slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) enum Slot {
    Known(&'static Column),
    LeftOut,
    Blank,
    Unknown,
}

/// As a spreadsheet counts: A, B, … Z, AA.
pub(super) fn letter(position: usize) -> String {
    let last = char::from(b'A' + (position % 26) as u8);
    if position < 26 { last.to_string() } else { format!("{}{last}", letter(position / 26 - 1)) }
}

fn slot(cell: &Cell, mappings: &[Mapping]) -> Slot {
    let key = key(&String::from_utf8_lossy(&cell.text));
    match mappings.iter().rfind(|mapping| mapping.heading == key) {
        Some(mapping) => mapping.column.map_or(Slot::LeftOut, Slot::Known),
        None if cell.is_blank() => Slot::Blank,
        None => Column::with_key(&key).map_or(Slot::Unknown, Slot::Known),
    }
}

impl Header {
    fn of(cells: &[Cell], mappings: &[Mapping]) -> Self {
        Self {
            cells: cells.to_vec(),
            slots: cells.iter().map(|cell| slot(cell, mappings)).collect(),
        }
    }

    /// Among the first rows, the position of the one that is most like a header.
    pub(super) fn find<'a>(
        rows: impl Iterator<Item = &'a Vec<Cell>>,
        mappings: &[Mapping],
    ) -> Option<(usize, Self)> {
        let mut all = Vec::from_iter(rows.map(|cells| Self::of(cells, mappings)));
        let first =
            all.iter().position(|own| own.known() > 0 && own.known() >= own.unknown().count());
        let best = || (0..all.len()).rev().max_by_key(|at| all[*at].likeness());
        first.or_else(best).map(|at| (at, all.swap_remove(at)))
    }

    /// A header further down, as where tables were joined.
    pub(super) fn again(&self, cells: &[Cell], mappings: &[Mapping]) -> Option<Self> {
        let mut first = cells.iter().filter(|cell| !cell.is_blank()).take(2);
        first.find(|cell| !matches!(slot(cell, mappings), Slot::Unknown))?;
        let next = Self::of(cells, mappings);
        let is_header = match (next.known(), next.unknown().count()) {
            (1, 0) => self.width() == 1,
            (known, unknown) => known > 1 && known >= unknown,
        };
        is_header.then_some(next)
    }

    /// Its known headings, those that resemble one, and all.
    pub(super) fn likeness(&self) -> (usize, usize, usize) {
        let resembles = |at: &usize| Column::advice_on(&self.cells[*at].shown()).is_some();
        let resembling = if self.known() > 0 {
            0
        } else {
            self.unknown().take(MOST_NAMED).filter(resembles).count()
        };
        (self.known(), resembling, self.width())
    }

    /// Whether it was plainly meant as one, if perhaps with slips.
    pub(super) fn is_meant(&self) -> bool {
        let has_prefix = |cell: &Cell| {
            let heading = cell.shown().to_lowercase();
            heading
                .split_once('.')
                .is_some_and(|(own, _)| RecordKind::ALL.map(prefix).contains(&own))
        };
        self.known() > 0 || self.cells.iter().any(has_prefix)
    }

    /// Whether its rows can have all that a new item needs.
    pub(super) fn can_create_items(&self) -> bool {
        let mut item = json!({});
        self.columns()
            .filter(|(_, own)| own.kind == RecordKind::Item)
            .for_each(|(_, own)| own.put(&mut item, "".into()));
        item.as_object().is_some_and(|item| RecordKind::Item.lacking(item, Release::V27).is_empty())
    }

    pub(super) fn known(&self) -> usize {
        self.columns().count()
    }

    pub(super) fn width(&self) -> usize {
        self.slots.iter().filter(|slot| !matches!(slot, Slot::Blank)).count()
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = (usize, &'static Column)> {
        self.slots.iter().enumerate().filter_map(|(at, slot)| match slot {
            Slot::Known(column) => Some((at, *column)),
            _ => None,
        })
    }

    fn unknown(&self) -> impl Iterator<Item = usize> {
        (0..self.slots.len()).filter(|at| matches!(self.slots[*at], Slot::Unknown))
    }

    /// For a message: `column C`, with its heading if that is not the property's name.
    pub(super) fn place(&self, position: usize) -> String {
        let heading = self.cells.get(position).map(Cell::shown).unwrap_or_default();
        match self.slots.get(position) {
            Some(Slot::Known(column)) if column.name != heading => {
                format!("column {} ({heading})", letter(position))
            }
            _ => format!("column {}", letter(position)),
        }
    }

    /// Fails for a column that would be overlooked.
    pub(super) fn check(&self, row: u64) -> io::Result<()> {
        let mut faults = Vec::from_iter(self.unknown().take(MOST_NAMED).map(|at| {
            let heading = self.cells[at].shown();
            let advice = match str::from_utf8(&self.cells[at].text) {
                Ok(_) => Column::advice_on(&heading),
                Err(_) => {
                    Some("It is not in UTF-8: name the code page with --encoding.".to_owned())
                }
            };
            let heading = &heading[..heading.floor_char_boundary(60)];
            format!(
                "In column {}, {heading:?} is no known heading. {}",
                letter(at),
                advice.unwrap_or_default()
            )
        }));
        if !faults.is_empty() {
            faults.push(r#"Rename it, map it as in --column "Shelf mark=holdings.callNumber", or leave it out with --column "Remarks=ignore"."#.to_owned());
        }
        let twice = self.columns().find_map(|(at, column)| {
            let (first, _) = self.columns().find(|(_, own)| own.name == column.name)?;
            (first < at).then(|| {
                format!(
                    "The columns {} and {} are both {}.",
                    letter(first),
                    letter(at),
                    column.name
                )
            })
        });
        faults.extend(twice);
        if self.known() == 0 && faults.is_empty() {
            faults.push("No column is left to load.".to_owned());
        }
        let faults = Vec::from_iter(faults.iter().map(|fault| fault.trim_end())).join(" ");
        match faults.is_empty() {
            true => Ok(()),
            false => Err(io::Error::other(format!(
                "it is a table whose header, in row {row}, cannot be used. {faults}"
            ))),
        }
    }
}
