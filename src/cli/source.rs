//! The flags that say what `load` and `convert` read, and how.

use std::path::PathBuf;

use clap::{Args, builder::BoolishValueParser};
use encoding_rs::Encoding;

use super::{aid, error::Error, marc::MarcSettings, xslt::XsltSettings};
use crate::{
    input::{
        self, Input,
        marc::Legacy,
        table::{self, Mapping, WhenEmpty},
        xml::Goal,
    },
    model::{
        parse::{Envelope, MERGE, REFUSE_STALE},
        record::Record,
    },
};

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct Source {
    /// Record sets in JSON, MARC records, tables in CSV, TSV or xlsx, or XML for --xslt; - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,

    /// Set what is given, keep what is omitted, and delete nothing. Tables always do.
    #[arg(long, env = "INVENTORY_GATEWAY_MERGE", value_parser = BoolishValueParser::new())]
    merge: bool,

    /// Refuse a set that would change a record whose _version has moved on
    #[arg(long, env = "INVENTORY_GATEWAY_REFUSE_STALE", value_parser = BoolishValueParser::new())]
    refuse_stale: bool,

    /// Instructions in JSON, for every set that does not have its own
    #[arg(long, env = "INVENTORY_GATEWAY_PROCESSING", value_name = "FILE")]
    processing: Option<PathBuf>,

    /// What a table's heading means, as in "Shelf mark=holdings.callNumber" or "Remarks=ignore"
    #[arg(long, env = "INVENTORY_GATEWAY_COLUMN", value_name = "HEADING=PROPERTY")]
    column: Vec<Mapping>,

    /// An empty cell clears the stored value, instead of leaving it
    #[arg(long, env = "INVENTORY_GATEWAY_CLEAR_EMPTY", value_parser = BoolishValueParser::new())]
    clear_empty: bool,

    /// The sheet of a workbook that has several tables
    #[arg(long, env = "INVENTORY_GATEWAY_SHEET", value_name = "NAME")]
    sheet: Option<String>,

    /// The code page of files that are neither UTF-8 nor UTF-16, such as windows-1252 or marc-8
    #[arg(long, env = "INVENTORY_GATEWAY_ENCODING", value_name = "NAME", value_parser = encoding)]
    encoding: Option<Legacy>,

    #[command(flatten)]
    xml: XsltSettings,

    #[command(flatten)]
    pub(super) marc: MarcSettings,
}

impl Source {
    pub(super) fn open(&self, goal: Goal) -> Result<Input, Error> {
        let tables = table::Settings {
            mappings: self.column.clone(),
            when_empty: if self.clear_empty { WhenEmpty::Clear } else { WhenEmpty::Leave },
            sheet: self.sheet.clone(),
        };
        let settings = input::Settings {
            encoding: self.encoding.unwrap_or_default(),
            tables,
            pipeline: self.xml.pipeline(goal)?.map(Into::into),
            defaults: self.defaults()?,
        };
        Ok(Input::open(&self.files, settings)?)
    }

    /// The files that it reads beside the input.
    pub(super) fn aids(&self) -> Vec<PathBuf> {
        self.processing.iter().chain(&self.xml.xslt).cloned().chain(self.marc.files()).collect()
    }

    fn defaults(&self) -> Result<Record, Error> {
        let mut defaults = match &self.processing {
            Some(path) => {
                let encoding = self.encoding.and_then(Legacy::code_page);
                aid::read("instructions", path, encoding, Envelope::defaults_in)?
            }
            None => Record::new(),
        };
        let switches = [(MERGE, self.merge), (REFUSE_STALE, self.refuse_stale)];
        defaults.extend(
            switches
                .iter()
                .filter(|(_, is_on)| *is_on)
                .map(|(name, _)| ((*name).to_owned(), true.into())),
        );
        Ok(defaults)
    }
}

fn encoding(name: &str) -> Result<Legacy, &'static str> {
    if ["marc-8", "marc8"].iter().any(|own| name.eq_ignore_ascii_case(own)) {
        return Ok(Legacy::Marc8);
    }
    let label = name
        .replace("latin-", "latin")
        .replace("mac-roman", "macintosh")
        .replace("macroman", "macintosh");
    Encoding::for_label_no_replacement(label.as_bytes())
        .map(Legacy::CodePage)
        .ok_or("no such encoding. Try windows-1252, iso-8859-2, macintosh or shift_jis.")
}
