//! Writes tables that can be loaded again.

use std::{
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use rust_xlsxwriter::{Format as Style, Workbook};
use serde_json::Value;

use super::{
    Dialect, Row,
    cell::{self, Cell, Formulas, MISSING, guarded},
    column::Column,
    header::Header,
};

const ITEM_ID: &str = "item.id";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Delimited(u8),
    Workbook,
}

pub(crate) struct Writer<W: Write> {
    sink: Sink<W>,
    /// That of the last row which was given back.
    header: Option<Arc<Header>>,
    /// Whether a column for `item.id` stands before that header's.
    has_added_ids: bool,
}

enum Sink<W: Write> {
    Delimited(Box<csv::Writer<W>>),
    Workbook { book: Box<Workbook>, rows: u32, output: W },
}

pub(crate) fn is_workbook_name(path: &Path) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case("xlsx"))
}

/// Keeps the kind, by which a closed pipe is known.
pub(crate) fn csv_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<W: Write> Writer<W> {
    pub(crate) fn new(output: W, format: Format) -> io::Result<Self> {
        Self::start(output, format, true)
    }

    /// For rows of the table that this one is from, in that table's manner.
    pub(crate) fn like(row: &Row, output: W, path: &Path) -> io::Result<Self> {
        let Dialect { delimiter, is_unicode, .. } = row.dialect;
        let format = if is_workbook_name(path) {
            Format::Workbook
        } else {
            Format::Delimited(delimiter.unwrap_or(b','))
        };
        Self::start(output, format, is_unicode)
    }

    fn start(mut output: W, format: Format, is_unicode: bool) -> io::Result<Self> {
        let sink = match format {
            Format::Delimited(delimiter) => {
                // Without the mark, Excel takes the file for a code page.
                output.write_all(if is_unicode { "\u{feff}".as_bytes() } else { b"" })?;
                Sink::Delimited(
                    csv::WriterBuilder::new()
                        .delimiter(delimiter)
                        .flexible(true)
                        .from_writer(output)
                        .into(),
                )
            }
            Format::Workbook => {
                let mut book = Box::new(Workbook::new());
                let sheet = book.add_worksheet_with_constant_memory();
                sheet.and_then(|own| own.set_freeze_panes(1, 0)).map_err(io::Error::other)?;
                Sink::Workbook { book, rows: 0, output }
            }
        };
        Ok(Self { sink, header: None, has_added_ids: false })
    }

    pub(crate) fn headings(&mut self, columns: &[&Column]) -> io::Result<()> {
        self.sink.row(columns.iter().map(|column| column.name.clone().into_bytes()))
    }

    pub(crate) fn values<'a>(
        &mut self,
        values: impl Iterator<Item = (&'a Column, Option<&'a Value>)>,
    ) -> io::Result<()> {
        let formulas = self.sink.formulas();
        let text = |(column, value): (_, Option<_>)| {
            value.map(|value| cell::write(value, column, formulas))
        };
        self.sink.row(values.map(|own| text(own).unwrap_or_default().into_bytes()))
    }

    /// A row as it came, under its header.
    pub(crate) fn give_back(&mut self, row: &Row) -> io::Result<()> {
        let formulas = self.sink.formulas();
        let text = |cell: &Cell| match str::from_utf8(&cell.text) {
            Ok(text) if formulas == Formulas::Run && cell::is_open_formula(text) => {
                guarded(text.trim_start()).into_bytes()
            }
            _ => cell.text.clone(),
        };
        // Once it is corrected, a copy without identifiers may look just like one that went in.
        let id = row.item_id.map(|id| id.to_string().into_bytes());
        let id_column = row.header.columns().find(|(_, own)| own.name == ITEM_ID).map(|(at, _)| at);
        let adds_ids = id.is_some() && id_column.is_none();
        if self.header.as_ref().is_none_or(|last| !Arc::ptr_eq(last, &row.header))
            || (adds_ids && !self.has_added_ids)
        {
            (self.header, self.has_added_ids) = (Some(row.header.clone()), adds_ids);
            let headings = row.header.cells.iter().map(|cell| cell.text.clone());
            self.sink.row(adds_ids.then(|| ITEM_ID.into()).into_iter().chain(headings))?;
        }
        let mut cells = Vec::from_iter(row.cells.iter().map(text));
        let filler = if row.is_cut_short() { MISSING } else { "" };
        cells.resize(cells.len().max(row.header.cells.len()), filler.into());
        match (id_column, id) {
            (Some(at), Some(id)) => cells[at] = id,
            (None, id) if self.has_added_ids => cells.insert(0, id.unwrap_or_default()),
            _ => {}
        }
        self.sink.row(cells.into_iter())
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Delimited(writer) => writer.flush(),
            Sink::Workbook { .. } => Ok(()),
        }
    }

    /// Only now is a workbook written.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Sink::Workbook { mut book, mut output, .. } = self.sink else { return Ok(()) };
        let mut packed = tempfile::tempfile()?;
        book.save_to_writer(&mut packed).map_err(io::Error::other)?;
        io::Seek::rewind(&mut packed)?;
        io::copy(&mut packed, &mut output)?;
        output.flush()
    }
}

impl<W: Write> Sink<W> {
    fn formulas(&self) -> Formulas {
        if matches!(self, Self::Delimited(_)) { Formulas::Run } else { Formulas::StayText }
    }

    fn row(&mut self, cells: impl Iterator<Item = Vec<u8>>) -> io::Result<()> {
        const WIDTH: u32 = 24;
        let (book, rows) = match self {
            Self::Delimited(writer) => return writer.write_record(cells).map_err(csv_error),
            Self::Workbook { book, rows, .. } => (book, rows),
        };
        let write = || {
            let sheet = book.worksheet_from_index(0)?;
            for (column, text) in (0..u16::MAX).zip(cells) {
                if *rows == 0 {
                    // So that what people type stays text too.
                    sheet
                        .set_column_format(column, &Style::new().set_num_format("@"))?
                        .set_column_width(column, WIDTH)?;
                }
                if !text.is_empty() {
                    sheet.write_string(*rows, column, String::from_utf8_lossy(&text))?;
                }
            }
            Ok(())
        };
        write().map_err(|error: rust_xlsxwriter::XlsxError| {
            io::Error::other(format!(
                "row {} does not fit in a workbook. Write CSV instead. {error}",
                *rows + 1
            ))
        })?;
        *rows += 1;
        Ok(())
    }
}
