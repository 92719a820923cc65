//! The command `pull`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Args;

use super::{
    access::{Access, IfMissing},
    engine_settings::CallSettings,
    error::Error,
    terminal::{printable, unless_closed_pipe},
};
use crate::{
    engine::{self, Copied},
    folio::{Answer, Outage, Storage},
    model::names::spoken,
};

#[derive(Args)]
pub(super) struct Pull {
    #[command(flatten)]
    access: Access,

    #[command(flatten)]
    calls: CallSettings,
}

pub(super) async fn run(Pull { access, calls }: Pull) -> Result<ExitCode, Error> {
    if access.storage_url.is_none() {
        return Err(Error::Usage(
            "pull needs the --storage-url and --tenant of the FOLIO to copy from".to_owned(),
        ));
    }
    let source = access.connect(None, calls.client(), IfMissing::Fail).await?;
    let tables = engine::read_reference_data(&source.client).await?;
    let rules = source.client.mapping_rules().await;
    let tenant = source.client.tenant();
    let target = access.connect_embedded(tenant, calls.client(), IfMissing::Create)?;
    let copied = engine::copy_reference_data(tables, &target.client).await?;
    let of_rules = copy_rules(rules, &target.client).await?;
    let name = target.name.clone();
    target.close().await;

    let mut text = format!("{:32}{:>8}{:>8}{:>8}\n", "", "Rows", "New", "Changed");
    for Copied { table, rows, new, changed, .. } in &copied {
        text += &format!("{:32}{rows:>8}{new:>8}{changed:>8}\n", spoken(table));
    }
    let folder = access.data.display();
    text += &format!(
        "\n{of_rules}\nCopied from {} to {name}.\nTo use it, give --data {folder} --tenant {tenant}.\n",
        source.name
    );
    unless_closed_pipe(io::stdout().write_all(text.as_bytes()))?;
    if copied.iter().any(|own| own.had_stand_ins) {
        let advice = "records were loaded here by name before, under other UUIDs than FOLIO's. Load them again, or pull into a new folder.";
        let _ = writeln!(io::stderr(), "warning: {advice}");
    }
    let mut faults =
        copied.iter().flat_map(|own| own.faults.iter().map(|fault| (own.table, fault))).peekable();
    let code = u8::from(faults.peek().is_some());
    faults.for_each(|(table, fault)| {
        _ = writeln!(io::stderr(), "error: {}: {}", spoken(table), printable(fault))
    });
    Ok(code.into())
}

/// Says what became of them. Only a load of MARC needs them, so their lack is no error.
async fn copy_rules(
    rules: Result<Option<String>, Outage>,
    target: &Storage,
) -> Result<String, Outage> {
    let fault = match rules {
        Ok(None) => return Ok("The tenant has no rules for mapping MARC.".to_owned()),
        Ok(Some(rules)) => match target.replace_mapping_rules(rules).await? {
            Answer::Done => return Ok("The rules for mapping MARC were copied too.".to_owned()),
            Answer::Rejected(rejection) => rejection.refusal.text().to_string(),
        },
        Err(outage) => outage.to_string(),
    };
    Ok(format!("The rules for mapping MARC were not copied: {}", printable(&fault)))
}
