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
    entry::Form,
    json::{JsonFile, Piece},
    kind::{self, ZIP_MAGIC},
    marc::{Conversion, Finished, Legacy, MarcFile, Syntax},
    table::{Reading, Table},
    xml::{FOR_IMPORT, Pipeline, XmlFile},
};

/// Enough to tell a table or a text from a feed with a heading.
const SAMPLE: usize = 64 << 10;
const FEED: &str = "A load takes record sets in JSON, MARC records, a table with a header in CSV, TSV or xlsx, or XML with --xslt.";
const ONLY_MARC: &str = "only binary MARC and .mrk files can have --encoding marc-8";
const WITH_STYLESHEETS: &str = "With --xslt, every file must be XML with records in it.";

pub(super) struct InputFile {
    name: Arc<str>,
    reader: Reader,
    pub(super) format: Format,
    entries_read: Arc<AtomicU64>,
}

enum Reader {
    Json(Box<JsonFile>),
    Table(Box<Table>),
    Marc(Box<MarcFile>),
    Xml(Box<XmlFile>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// It has no entry, and so goes with any other.
    Blank,
    Json,
    Delimited,
    Workbook,
    Marc(Syntax),
    /// For stylesheets.
    Xml,
}

impl Reader {
    fn open(
        source: Source,
        settings: &Settings,
        entries_read: &Arc<AtomicU64>,
    ) -> io::Result<Self> {
        if let Some(pipeline) = &settings.pipeline {
            return Ok(Self::Xml(
                XmlFile::open(
                    as_xml(source, settings.encoding)?,
                    pipeline.clone(),
                    entries_read.clone(),
                )
                .into(),
            ));
        }
        let marc = |syntax, source| {
            Ok(Self::Marc(
                MarcFile::open(syntax, source, settings.encoding, entries_read.clone())?.into(),
            ))
        };
        let syntax_of = |start: &[u8]| Syntax::of(start).filter(|_| !kind::is_surely_json(start));
        let (start, source) = peek(source, ZIP_MAGIC.len(), |_| false)?;
        if start.starts_with(ZIP_MAGIC) {
            return Ok(Self::Table(Table::workbook(source, &settings.tables)?.into()));
        }
        let suffices = |start: &[u8]| kind::is_surely_json(start) || decode::is_utf16(start);
        let (start, source) = peek(decode::unzipped(source, FEED)?, SAMPLE, suffices)?;
        // In these, each record has an encoding of its own.
        if let Some(syntax @ (Syntax::Iso2709 | Syntax::Mrk)) = syntax_of(&start) {
            return marc(syntax, source);
        }
        if settings.encoding == Legacy::Marc8 && !start.trim_ascii().is_empty() {
            return Err(io::Error::other(ONLY_MARC));
        }
        let declared = settings.encoding.code_page().or_else(|| decode::declared_in_xml(&start));
        let (start, source) =
            peek(decode::transcoded(source, declared)?, SAMPLE, kind::is_surely_json)?;
        if let Some(syntax) = syntax_of(&start) {
            return marc(syntax, source);
        }
        let reading = (!kind::is_surely_json(&start))
            .then(|| Reading::of(&start, &settings.tables))
            .flatten();
        let other = kind::of_text(&start);
        let is_table = |own: &Reading| {
            own.has_known_column()
                || (matches!(other, Some(kind::TABLE | kind::TEXT)) && own.resembles_table())
        };
        Ok(match (reading.filter(is_table), other) {
            (Some(reading), _) => {
                Self::Table(Table::delimited(source, &reading, &settings.tables)?.into())
            }
            (None, Some(what)) => return Err(decode::wrong_kind(what, FEED)),
            (None, None) => match JsonFile::open(source, entries_read.clone())? {
                file if file.is_marc => Self::Marc(MarcFile::in_json(file).into()),
                file => Self::Json(file.into()),
            },
        })
    }
}

/// In UTF-8. Fails for any other kind of file.
fn as_xml(source: Source, legacy: Legacy) -> io::Result<Source> {
    if legacy == Legacy::Marc8 {
        return Err(io::Error::other(ONLY_MARC));
    }
    let (start, source) =
        peek(decode::as_text(source, legacy.code_page(), WITH_STYLESHEETS)?, SAMPLE, |_| false)?;
    match kind::unlike_xml(&start) {
        None => Ok(source),
        Some(kind::STYLESHEET) => Err(decode::wrong_kind(
            "a stylesheet. Give each of them an --xslt of its own",
            WITH_STYLESHEETS,
        )),
        Some(what) => Err(decode::wrong_kind(what, WITH_STYLESHEETS)),
    }
}

impl InputFile {
    /// Fails for a file of another kind, and for a table whose header will not do.
    pub(super) fn open(
        name: Arc<str>,
        source: Source,
        settings: &Settings,
        entries_read: Arc<AtomicU64>,
    ) -> io::Result<Self> {
        let reader = Reader::open(source, settings, &entries_read)?;
        let format = match &reader {
            Reader::Json(file) if file.is_blank() => Format::Blank,
            Reader::Json(_) => Format::Json,
            Reader::Table(table) if table.is_workbook() => Format::Workbook,
            Reader::Table(_) => Format::Delimited,
            Reader::Marc(file) => Format::Marc(file.syntax),
            Reader::Xml(_) => Format::Xml,
        };
        Ok(Self { name, reader, format, entries_read })
    }

    /// It is in UTF-8, whatever its declaration says.
    pub(super) fn of_text(name: Arc<str>, source: Source, pipeline: Pipeline) -> io::Result<Self> {
        let (start, source) = peek(source, SAMPLE, |_| false)?;
        if let Some(what) = kind::of_bytes(&start).or_else(|| kind::unlike_xml(&start)) {
            return Err(decode::wrong_kind(what, FOR_IMPORT));
        }
        let reader = Reader::Xml(XmlFile::open(source, pipeline.into(), Arc::default()).into());
        Ok(Self { name, reader, format: Format::Xml, entries_read: Arc::default() })
    }

    /// Where the reading stands.
    pub(super) fn origin(&self) -> Origin {
        let file = self.name.clone();
        match &self.reader {
            Reader::Json(json) => Origin::at_line(file, json.line()),
            Reader::Table(table) => {
                Origin { row: Some(table.row), ..Origin::at_line(file, table.row) }
            }
            Reader::Marc(_) | Reader::Xml(_) => Origin::at_line(file, 0),
        }
    }

    pub(super) fn survey(&mut self, conversion: &Conversion) -> io::Result<()> {
        match &mut self.reader {
            Reader::Marc(file) => file.survey(&self.name, conversion),
            Reader::Json(_) | Reader::Table(_) | Reader::Xml(_) => Ok(()),
        }
    }

    pub(super) fn next(&mut self, conversion: Option<&Conversion>) -> io::Result<Option<Entry>> {
        Ok(match &mut self.reader {
            Reader::Json(file) => {
                file.next()?.map(|(Piece { line, text, fault, .. }, envelope)| Entry {
                    origin: Origin { line, ..self.origin() },
                    text,
                    envelope,
                    fault,
                    form: Form::Json,
                })
            }
            Reader::Table(table) => table.next()?.map(|(row, set)| {
                self.entries_read.fetch_add(1, Ordering::Relaxed);
                Entry::made_of(Form::Row(row), self.origin(), set.map(Vec::from))
            }),
            Reader::Marc(file) => {
                let late = || {
                    io::Error::other(
                        "it is MARC, which can come through a pipe only if the first file is MARC too",
                    )
                };
                file.next(conversion.ok_or_else(late)?)?.map(|Finished { place, source, set }| {
                    Entry::made_of(
                        Form::Marc(source),
                        Origin::of_record(self.name.clone(), place),
                        set,
                    )
                })
            }
            Reader::Xml(file) => file.next(&self.name)?,
        })
    }
}
