//! Commands and flags. Each flag can also be given as an environment variable.

use std::{
    net::IpAddr,
    num::{NonZeroU16, NonZeroU32},
    path::PathBuf,
    time::Duration,
};

use clap::{Args, Parser, Subcommand, ValueEnum, builder::BoolishValueParser};

use super::logging::Logging;
use crate::{
    folio::{Address, ClientSettings},
    model::{match_key::KeyStyle, tenant::Tenant},
    plan::WhenUnchanged,
};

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

    #[command(flatten)]
    pub(super) engine: Engine,

    #[command(flatten)]
    pub(super) logging: Logging,
}

#[derive(Args)]
#[command(next_help_heading = "Writing to storage")]
pub(super) struct Engine {
    /// Write records even if they have not changed
    #[arg(long, env = "INVENTORY_GATEWAY_WRITE_UNCHANGED", value_parser = BoolishValueParser::new())]
    write_unchanged: bool,

    /// How match keys are computed
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_MATCH_KEY",
        default_value = "ascii",
        value_name = "STYLE"
    )]
    match_key: MatchKey,

    /// Reads in flight to one storage
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_READS", default_value = "3", value_name = "N")]
    storage_reads: NonZeroU16,

    /// Writes in flight to one storage
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_WRITES", default_value = "2", value_name = "N")]
    storage_writes: NonZeroU16,

    /// How long one call to storage may take
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_STORAGE_TIMEOUT",
        default_value = "50",
        value_name = "SECONDS"
    )]
    storage_timeout: NonZeroU32,
}

#[derive(Clone, Copy, ValueEnum)]
enum MatchKey {
    /// As the Java module computes them
    Ascii,
    /// The same, but titles in other scripts than Latin are told apart
    Unicode,
}

impl Engine {
    pub(super) fn key_style(&self) -> KeyStyle {
        match self.match_key {
            MatchKey::Ascii => KeyStyle::Ascii,
            MatchKey::Unicode => KeyStyle::Unicode,
        }
    }

    pub(super) fn when_unchanged(&self) -> WhenUnchanged {
        if self.write_unchanged { WhenUnchanged::Write } else { WhenUnchanged::Skip }
    }

    pub(super) fn client(&self) -> ClientSettings {
        ClientSettings {
            reads: self.storage_reads,
            writes: self.storage_writes,
            timeout: Duration::from_secs(self.storage_timeout.get().into()),
        }
    }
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
    pub(super) logging: Logging,
}

fn host(text: &str) -> Result<IpAddr, std::net::AddrParseError> {
    if text == "localhost" { "127.0.0.1" } else { text }.parse()
}
