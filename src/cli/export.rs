//! The command `export`.

use std::io::{self, BufWriter, Write};

use clap::Args;
use uuid::Uuid;

use super::{
    Error,
    access::{Access, IfMissing},
    engine_settings::CallSettings,
};
use crate::{engine::export, folio::Inventory};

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
    let inventory = Inventory { storage: connection.client.clone(), rehearsal: None };
    let written =
        write_all(&inventory, settings.query.as_deref().filter(|query| !query.trim().is_empty()))
            .await;
    connection.close().await;
    match written {
        // The reader, such as `head`, has had enough.
        Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

async fn write_all(inventory: &Inventory, query: Option<&str>) -> Result<(), Error> {
    let mut output = BufWriter::new(io::stdout());
    let mut after = Some(Uuid::nil());
    while let Some(last) = after {
        let page = export::page(inventory, query, last).await?;
        if last.is_nil() && page.sets.is_empty() {
            let _ = writeln!(io::stderr(), "warning: found no instance to export");
        }
        for set in &page.sets {
            serde_json::to_writer(&mut output, set).map_err(io::Error::from)?;
            writeln!(output)?;
        }
        after = page.last;
    }
    Ok(output.flush()?)
}
