//! Tables in CSV, TSV and xlsx. Each row is a partial record set.

mod cell;
mod column;
mod date;
mod delimited;
mod header;
mod row;
mod unnamed;
mod workbook;
mod write;

use std::{
    io::{self, Read},
    sync::Arc,
};

use self::{
    cell::Cell,
    delimited::{DELIMITERS, Delimited},
    header::{Header, ROWS_SEARCHED},
    unnamed::Unnamed,
};
pub(crate) use self::{
    cell::guarded,
    column::{Column, Mapping},
    row::{Row, in_column_names},
    write::{Format, Writer, csv_error, is_workbook_name},
};
use super::decode::Source;
use crate::model::failure::{Warning, WarningCode};

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub(crate) mappings: Vec<Mapping>,
    pub(crate) when_empty: WhenEmpty,
    pub(crate) sheet: Option<String>,
}

/// What an empty cell does to the stored value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum WhenEmpty {
    #[default]
    Leave,
    Clear,
}

#[derive(Clone, Copy)]
struct Dialect {
    /// `None` for a workbook.
    delimiter: Option<u8>,
    /// Whether it is sure not to be in a code page.
    is_unicode: bool,
    when_empty: WhenEmpty,
}

/// Each with its number.
type Rows = Box<dyn Iterator<Item = io::Result<(u64, Vec<Cell>)>> + Send>;

pub(super) struct Table {
    rows: Rows,
    header: Arc<Header>,
    dialect: Dialect,
    settings: Settings,
    unnamed: Unnamed,
    /// For the first row.
    warnings: Vec<Warning>,
    pub(super) row: u64,
}

/// How the start of a text would be read as a table.
pub(super) struct Reading {
    delimiter: u8,
    /// The bytes before the first row.
    skipped: usize,
    is_unicode: bool,
    likeness: (usize, usize, usize),
}

impl Reading {
    /// With the delimiter that gives the best header.
    pub(super) fn of(start: &[u8], settings: &Settings) -> Option<Self> {
        let (delimiters, skipped) = match delimited::declared(start) {
            Some((delimiter, length)) => (vec![delimiter], length),
            None => (DELIMITERS.to_vec(), 0),
        };
        let is_unicode = start.utf8_chunks().next().is_some_and(|own| !own.valid().is_ascii());
        let reading = |delimiter| {
            let rows = Delimited::new(&start[skipped..], delimiter).map_while(Result::ok);
            let rows = Vec::from_iter(
                rows.map(|(_, cells)| cells).filter(|cells| !is_blank(cells)).take(ROWS_SEARCHED),
            );
            let (_, header) = Header::find(rows.iter(), &settings.mappings)?;
            Some(Self { delimiter, skipped, is_unicode, likeness: header.likeness() })
        };
        delimiters.into_iter().rev().filter_map(reading).max_by_key(|own| own.likeness)
    }

    pub(super) fn has_known_column(&self) -> bool {
        self.likeness.0 > 0
    }

    /// Whether an error about its header would help.
    pub(super) fn resembles_table(&self) -> bool {
        self.likeness.1 > 0 || self.likeness.2 > 1
    }
}

fn is_blank(cells: &[Cell]) -> bool {
    cells.iter().all(Cell::is_blank)
}

impl Table {
    pub(super) fn delimited(
        mut source: Source,
        reading: &Reading,
        settings: &Settings,
    ) -> io::Result<Self> {
        let Reading { delimiter, skipped, is_unicode, .. } = *reading;
        source.read_exact(&mut vec![0; skipped])?;
        let dialect =
            Dialect { delimiter: Some(delimiter), is_unicode, when_empty: settings.when_empty };
        Self::open(Box::new(Delimited::new(source, delimiter)), dialect, settings)
    }

    pub(super) fn workbook(source: Source, settings: &Settings) -> io::Result<Self> {
        Self::open(
            workbook::rows(source, settings)?,
            Dialect { delimiter: None, is_unicode: true, when_empty: settings.when_empty },
            settings,
        )
    }

    /// Fails unless it knows every column.
    fn open(rows: Rows, dialect: Dialect, settings: &Settings) -> io::Result<Self> {
        let mut rows =
            rows.fuse().filter(|row| !row.as_ref().is_ok_and(|(_, cells)| is_blank(cells)));
        let mut first = rows.by_ref().take(ROWS_SEARCHED).collect::<io::Result<Vec<_>>>()?;
        let (at, header) = Header::find(first.iter().map(|(_, cells)| cells), &settings.mappings)
            .ok_or_else(|| io::Error::other("the sheet is empty"))?;
        let (below, row) = (first.split_off(at + 1), first[at].0);
        header.check(row)?;
        // Sorting a sheet with its header leaves records up there.
        let is_full = |cells: &[Cell]| {
            cells.iter().filter(|cell| !cell.is_blank()).count() >= header.known().max(2)
        };
        let warning = first[..at].iter().find(|(_, cells)| is_full(cells)).map(|(number, _)| {
            WarningCode::RowsAboveHeader.saying(format!(
                "The header is in row {row}, and nothing above it is loaded, though row {number} looks like a record."
            ))
        });
        Ok(Self {
            rows: Box::new(below.into_iter().map(Ok).chain(rows)),
            header: header.into(),
            dialect,
            settings: settings.clone(),
            unnamed: Unnamed::default(),
            warnings: warning.into_iter().collect(),
            row,
        })
    }

    pub(super) fn is_workbook(&self) -> bool {
        self.dialect.delimiter.is_none()
    }

    /// A row, with its set or what is wrong with it.
    pub(super) fn next(&mut self) -> io::Result<Option<(Row, Result<String, String>)>> {
        loop {
            self.row += 1;
            let Some((number, cells)) = self.rows.next().transpose()? else { return Ok(None) };
            self.row = number;
            if let Some(header) = self.header.again(&cells, &self.settings.mappings) {
                header.check(number)?;
                self.header = header.into();
                continue;
            }
            let mut row = Row {
                header: self.header.clone(),
                dialect: self.dialect,
                cells,
                item_id: None,
                warnings: Vec::new(),
            };
            let Some(mut records) = row.records().transpose() else { continue };
            row.warnings.append(&mut self.warnings);
            self.unnamed.identify(&mut row, records.as_mut().ok());
            return Ok(Some((row, records.map(|own| own.to_set().to_string()))));
        }
    }
}
