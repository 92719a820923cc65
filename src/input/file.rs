//! One input file, of whichever format its content shows.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use super::{
    Entry, Origin, Settings,
    decode::{self, Source, peek},
    json::{JsonFile, Piece},
    kind::{self, ZIP_MAGIC},
    table::{Reading, Table},
};

/// Enough to tell a table or a text from a feed with a heading.
const SAMPLE: usize = 64 << 10;
const FEED: &str =
    "A load takes record sets in JSON, or a table with a header in CSV, TSV or xlsx.";

pub(super) struct InputFile {
    name: Arc<str>,
    reader: Reader,
    entries_read: Arc<AtomicU64>,
}

enum Reader {
    Json(Box<JsonFile>),
    Table(Box<Table>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    Delimited,
    Workbook,
}

impl InputFile {
    /// Fails for a file of another kind, and for a table whose header will not do.
    pub(super) fn open(
        name: Arc<str>,
        source: Source,
        settings: &Settings,
        entries_read: Arc<AtomicU64>,
    ) -> io::Result<Self> {
        let (start, source) = peek(source, ZIP_MAGIC.len(), |_| false)?;
        if start.starts_with(ZIP_MAGIC) {
            let reader = Reader::Table(Table::workbook(source, &settings.tables)?.into());
            return Ok(Self { name, reader, entries_read });
        }
        let (start, source) =
            peek(decode::as_utf8(source, settings.encoding, FEED)?, SAMPLE, kind::is_surely_json)?;
        let reading = (!kind::is_surely_json(&start))
            .then(|| Reading::of(&start, &settings.tables))
            .flatten();
        let other = kind::of_text(&start);
        let is_table = |own: &Reading| {
            own.has_known_column()
                || (matches!(other, Some(kind::TABLE | kind::TEXT)) && own.resembles_table())
        };
        let reader = match (reading.filter(is_table), other) {
            (Some(reading), _) => {
                Reader::Table(Table::delimited(source, &reading, &settings.tables)?.into())
            }
            (None, Some(what)) => return Err(decode::wrong_kind(what, FEED)),
            (None, None) => Reader::Json(JsonFile::open(source, entries_read.clone())?.into()),
        };
        Ok(Self { name, reader, entries_read })
    }

    pub(super) fn format(&self) -> Format {
        match &self.reader {
            Reader::Json(_) => Format::Json,
            Reader::Table(table) if table.is_workbook() => Format::Workbook,
            Reader::Table(_) => Format::Delimited,
        }
    }

    /// Where the reading stands.
    pub(super) fn origin(&self) -> Origin {
        let (line, row) = match &self.reader {
            Reader::Json(file) => (file.line(), None),
            Reader::Table(table) => (table.row, Some(table.row)),
        };
        Origin { file: self.name.clone(), line, row }
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Entry>> {
        Ok(match &mut self.reader {
            Reader::Json(file) => {
                file.next()?.map(|(Piece { line, text, fault, .. }, envelope)| Entry {
                    origin: Origin { line, ..self.origin() },
                    text,
                    envelope,
                    fault,
                    row: None,
                })
            }
            Reader::Table(table) => table.next()?.map(|(row, set)| {
                self.entries_read.fetch_add(1, Ordering::Relaxed);
                let (text, fault) =
                    set.map_or_else(|fault| (Vec::new(), Some(fault)), |set| (set.into(), None));
                Entry { origin: self.origin(), text, envelope: None, fault, row: Some(row) }
            }),
        })
    }
}
