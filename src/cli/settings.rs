//! Commands and flags. Each flag can also be given as an environment variable.

use std::{net::IpAddr, path::PathBuf};

use clap::{Args, Parser, Subcommand, builder::BoolishValueParser};

use super::{
    convert::Convert, engine_settings::EngineSettings, export::Export,
    import_settings::ImportSettings, links::Links, load::Load, logging::Logging, pull::Pull,
    release::ReleaseSetting, undo::Undo,
};
use crate::model::{address::Address, tenant::Tenant};

pub(super) const DEFAULT_DATA: &str = "inventory-data";

/// Upserts record sets into FOLIO inventory. Without a command, it serves.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Option<Command>,

    #[command(flatten)]
    pub(super) serve: Serve,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run the gateway, on embedded storage unless told otherwise
    Serve(Serve),
    /// Run the embedded storage alone
    Storage(Storage),
    /// Load record sets, MARC records or tables from files, or preview what that would change
    Load(Box<Load>),
    /// Reverse the writes that a load has noted with --journal
    Undo(Box<Undo>),
    /// Print the entries that load would send, as JSON Lines, and write nothing
    Convert(Box<Convert>),
    /// Print a built-in profile for --items, or the names of all
    Profile { name: Option<String> },
    /// Write a tenant's records to standard output, as JSON Lines or as a table
    Export(Export),
    /// Copy a FOLIO tenant's reference data and mapping rules into embedded storage
    Pull(Pull),
    /// Report the authority links that loads kept, made, changed or broke
    Links(Links),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(super) struct Serve {
    /// The address to listen on
    #[arg(long, env = "INVENTORY_GATEWAY_HOST", default_value = "127.0.0.1", value_parser = host)]
    pub(super) host: IpAddr,

    /// The port to listen on [default: -Dhttp.port or -Dport in JAVA_OPTIONS, else 8080]
    #[arg(long, env = "INVENTORY_GATEWAY_PORT")]
    pub(super) port: Option<u16>,

    /// The tenant of requests that name none [default: local, on embedded storage]
    #[arg(long, env = "INVENTORY_GATEWAY_TENANT")]
    pub(super) tenant: Option<Tenant>,

    /// The folder of the embedded storage
    #[arg(long, env = "INVENTORY_GATEWAY_DATA", default_value = DEFAULT_DATA, value_name = "DIR")]
    pub(super) data: PathBuf,

    /// The port of the embedded storage, on 127.0.0.1
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_STORAGE_PORT",
        default_value_t = 8081,
        value_name = "PORT"
    )]
    pub(super) storage_port: u16,

    /// Write to this FOLIO (its Okapi or Kong address) or `storage` server instead
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_URL", value_name = "URL", hide_env_values = true)]
    pub(super) storage_url: Option<Address>,

    /// Run as a FOLIO module: write to the X-Okapi-Url of each request
    #[arg(long, env = "INVENTORY_GATEWAY_OKAPI", value_parser = BoolishValueParser::new())]
    pub(super) okapi: bool,

    /// With --okapi, follow only these addresses; repeat it or separate them by commas
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_ALLOW_STORAGE_URL",
        value_name = "URL",
        value_delimiter = ','
    )]
    pub(super) allow_storage_url: Vec<Address>,

    /// The largest body, after decompression
    #[arg(long, env = "INVENTORY_GATEWAY_MAX_BODY_BYTES", default_value_t = 100 << 20, value_name = "N")]
    pub(super) max_body_bytes: usize,

    /// The most record sets in a batch
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_MAX_BATCH_SETS",
        default_value_t = 10_000,
        value_name = "N"
    )]
    pub(super) max_batch_sets: usize,

    #[command(flatten)]
    pub(super) release: ReleaseSetting,

    #[command(flatten)]
    pub(super) engine: EngineSettings,

    #[command(flatten)]
    pub(super) import: ImportSettings,

    #[command(flatten)]
    pub(super) logging: Logging,
}

#[derive(Args)]
pub(super) struct Storage {
    /// The address to listen on
    #[arg(long, env = "INVENTORY_GATEWAY_HOST", default_value = "127.0.0.1", value_parser = host)]
    pub(super) host: IpAddr,

    /// The port to listen on
    #[arg(long, env = "INVENTORY_GATEWAY_PORT", default_value_t = 8081)]
    pub(super) port: u16,

    /// The folder that holds the records
    #[arg(long, env = "INVENTORY_GATEWAY_DATA", default_value = DEFAULT_DATA, value_name = "DIR")]
    pub(super) data: PathBuf,

    #[command(flatten)]
    pub(super) release: ReleaseSetting,

    #[command(flatten)]
    pub(super) logging: Logging,
}

fn host(text: &str) -> Result<IpAddr, std::net::AddrParseError> {
    if text == "localhost" { "127.0.0.1" } else { text }.parse()
}
