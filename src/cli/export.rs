//! The command `export`.

use std::io::{self, BufWriter, Write};

use clap::Args;
use indicatif::HumanCount;
use uuid::Uuid;

use super::{
    access::{Access, IfMissing},
    engine_settings::CallSettings,
    error::Error,
    terminal::{Meter, is_closed_pipe},
};
use crate::{engine, folio::Storage};

#[derive(Args)]
pub(super) struct Export {
    /// Only the instances that this CQL matches, as in 'source==K10plus'
    #[arg(long, visible_alias = "cql", env = "INVENTORY_GATEWAY_QUERY", value_name = "CQL")]
    query: Option<String>,

    #[command(flatten)]
    access: Access,

    #[command(flatten)]
    calls: CallSettings,
}

pub(super) async fn run(settings: Export) -> Result<(), Error> {
    let connection =
        settings.access.connect(None, settings.calls.client(), IfMissing::Fail).await?;
    let written = write_all(
        &connection.client,
        settings.query.as_deref().filter(|query| !query.trim().is_empty()),
    )
    .await;
    connection.close().await;
    match written {
        Err(Error::Io(error)) if is_closed_pipe(&error) => Ok(()),
        written => written,
    }
}

async fn write_all(storage: &Storage, query: Option<&str>) -> Result<(), Error> {
    let mut output = BufWriter::new(io::stdout());
    let (mut meter, mut count) = (Meter::new(None), 0);
    let mut after = Some(Uuid::nil());
    while let Some(last) = after {
        let page = engine::export_page(storage, query, last).await?;
        meter.suspend(|| {
            for set in &page.sets {
                serde_json::to_writer(&mut output, set)?;
                writeln!(output)?;
            }
            output.flush()
        })?;
        count += page.sets.len() as u64;
        meter.show(
            count,
            format!("{} exported, {:.0}/s", HumanCount(count), meter.per_second(count)),
        );
        after = page.last;
    }
    meter.clear();
    if count == 0 {
        meter.say("warning: found no instance to export");
    }
    meter.say(&format!(
        "Exported {} record {}.",
        HumanCount(count),
        if count == 1 { "set" } else { "sets" }
    ));
    Ok(())
}
