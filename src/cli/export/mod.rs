//! The command `export`.

mod naming;
mod rows;

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use clap::{Args, ValueEnum, builder::BoolishValueParser};
use indicatif::HumanCount;
use uuid::Uuid;

use self::{naming::Naming, rows::Rows};
use super::{
    access::{Access, IfMissing},
    engine_settings::CallSettings,
    error::Error,
    terminal::{Meter, is_closed_pipe},
};
use crate::{
    engine::{self, Page},
    folio::Storage,
    input::table::{self, Column},
    model::record::RecordKind,
};

#[derive(Args)]
pub(super) struct Export {
    /// Only the instances that this CQL matches, as in 'source==K10plus'
    #[arg(long, visible_alias = "cql", env = "INVENTORY_GATEWAY_QUERY", value_name = "CQL")]
    query: Option<String>,

    /// Record sets as JSON Lines, or a table [default: json, or csv with --columns]
    #[arg(long, env = "INVENTORY_GATEWAY_FORMAT", ignore_case = true)]
    format: Option<Format>,

    /// A table's columns beside the HRIDs, as in item.barcode,holdings.callNumber
    #[arg(long, env = "INVENTORY_GATEWAY_COLUMNS", value_name = "LIST", value_delimiter = ',', value_parser = Column::named)]
    columns: Vec<&'static Column>,

    /// Write the names of locations, types and codes in the place of their UUIDs
    #[arg(long, env = "INVENTORY_GATEWAY_NAMES", value_parser = BoolishValueParser::new())]
    names: bool,

    #[command(flatten)]
    access: Access,

    #[command(flatten)]
    calls: CallSettings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(alias = "jsonl")]
    Json,
    Csv,
    Tsv,
    Xlsx,
}

enum Output {
    Sets(BufWriter<Stdout>),
    Rows(Rows<Stdout>),
}

pub(super) async fn run(settings: Export) -> Result<(), Error> {
    let format = settings.table_format()?;
    let connection =
        settings.access.connect(None, settings.calls.client(), IfMissing::Fail).await?;
    let written = write_all(&connection.client, &settings, format).await;
    connection.close().await;
    match written {
        Err(Error::Io(error)) if is_closed_pipe(&error) => Ok(()),
        written => written,
    }
}

impl Export {
    /// `None` for record sets.
    fn table_format(&self) -> Result<Option<table::Format>, Error> {
        let refuse = |text: &str| Err(Error::Usage(text.to_owned()));
        Ok(Some(match (self.format, self.columns.is_empty()) {
            (None | Some(Format::Json), true) => return Ok(None),
            (Some(Format::Json), false) => {
                return refuse("--columns needs --format csv, tsv or xlsx");
            }
            (Some(Format::Xlsx), _) if io::stdout().is_terminal() => {
                return refuse("a workbook cannot be shown here. Add > FILE.xlsx to the command.");
            }
            (Some(Format::Xlsx), _) => table::Format::Workbook,
            (Some(Format::Tsv), _) => table::Format::Delimited(b'\t'),
            (None | Some(Format::Csv), _) => table::Format::Delimited(b','),
        }))
    }
}

async fn write_all(
    storage: &Storage,
    settings: &Export,
    format: Option<table::Format>,
) -> Result<(), Error> {
    let query = settings.query.as_deref().filter(|query| !query.trim().is_empty());
    let mut naming =
        settings.names.then(|| Naming::new(storage, settings.access.release.edition().release()));
    let mut output = match format {
        Some(format) => Output::Rows(Rows::new(io::stdout(), format, &settings.columns)?),
        None => Output::Sets(BufWriter::new(io::stdout())),
    };
    let (mut meter, mut count) = (Meter::new(None), 0);
    let mut after = Some(Uuid::nil());
    while let Some(last) = after {
        let page = engine::export_page(storage, query, last).await?;
        output.add(&page, storage, naming.as_mut(), &meter).await?;
        count += page.rows.all(RecordKind::Instance).count() as u64;
        meter.show(
            count,
            format!("{} exported, {:.0}/s", HumanCount(count), meter.per_second(count)),
        );
        after = page.last;
    }
    meter.clear();
    let plural = |count| if count == 1 { "" } else { "s" };
    let exported = match output {
        Output::Sets(_) => format!("{} record set{}", HumanCount(count), plural(count)),
        Output::Rows(rows) => {
            let rows = rows.finish()?;
            format!(
                "{} row{} of {} title{}",
                HumanCount(rows),
                plural(rows),
                HumanCount(count),
                plural(count)
            )
        }
    };
    if count == 0 {
        meter.say("warning: found no instance to export");
    }
    for warning in naming.iter().flat_map(Naming::warnings) {
        meter.say(&format!("warning: {warning}"));
    }
    meter.say(&format!("Exported {exported}."));
    Ok(())
}

impl Output {
    async fn add(
        &mut self,
        page: &Page,
        storage: &Storage,
        naming: Option<&mut Naming<'_>>,
        meter: &Meter,
    ) -> Result<(), Error> {
        match self {
            Self::Sets(output) => {
                let mut sets = page.sets(storage).await?;
                if let Some(naming) = naming {
                    naming.in_sets(&mut sets).await?;
                }
                meter.suspend(|| {
                    for set in &sets {
                        serde_json::to_writer(&mut *output, set)?;
                        writeln!(output)?;
                    }
                    output.flush()
                })?;
            }
            Self::Rows(rows) => {
                let mut records = rows.records_of(&page.rows);
                if let Some(naming) = naming {
                    naming.in_records(&mut records).await?;
                }
                meter.suspend(|| rows.write(&records))?;
            }
        }
        Ok(())
    }
}
