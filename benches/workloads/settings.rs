//! The benchmark's flags.

use std::num::NonZeroUsize;

use anyhow::{Context, Result};
use clap::Parser;

use crate::{feed::Workload, feed_files::FeedFiles};

/// Measures gateways on one storage, taking turns. It leaves its records there: use a spare tenant.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench workloads --")]
pub(crate) struct Settings {
    /// A running gateway that follows X-Okapi-Url, with its process id for CPU and memory.
    /// Ours is started beside those given, and comes last.
    #[arg(long = "gateway", value_name = "URL[,PID]", value_parser = gateway)]
    pub(crate) gateways: Vec<Gateway>,

    /// Measure only the gateways given
    #[arg(long, requires = "gateways")]
    pub(crate) without_ours: bool,

    /// The address of Okapi, Kong or a running embedded storage [default: a new embedded storage]
    #[arg(long, value_name = "URL")]
    pub(crate) storage: Option<String>,

    #[arg(long, default_value = "bench")]
    pub(crate) tenant: String,

    #[arg(long, env = "INVENTORY_GATEWAY_TOKEN", hide_env_values = true)]
    pub(crate) token: Option<String>,

    #[command(flatten)]
    pub(crate) files: FeedFiles,

    /// Separated by commas [default: all but the linked ones]
    #[arg(long, value_name = "WORKLOADS", value_delimiter = ',')]
    pub(crate) only: Vec<Workload>,

    /// In each turn
    #[arg(long, default_value = "1000")]
    pub(crate) sets: NonZeroUsize,

    /// Turns of each gateway
    #[arg(long, default_value = "2")]
    pub(crate) rounds: NonZeroUsize,

    /// Sets in a first round that is not measured
    #[arg(long, default_value_t = 200, value_name = "SETS")]
    pub(crate) warm_up: usize,

    /// Sets in a request
    #[arg(long, default_value = "100")]
    pub(crate) batch: NonZeroUsize,

    /// Requests in flight
    #[arg(long, default_value = "1")]
    pub(crate) clients: NonZeroUsize,

    /// Added to each call to storage
    #[arg(long, default_value_t = 0, value_name = "MILLISECONDS")]
    pub(crate) delay: u64,

    /// Leave out the relay that counts calls, as for a gateway on another machine
    #[arg(long, conflicts_with = "delay")]
    pub(crate) direct: bool,

    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone)]
pub(crate) struct Gateway {
    pub(crate) name: String,
    pub(crate) address: String,
    pub(crate) pid: Option<u32>,
}

fn gateway(text: &str) -> Result<Gateway> {
    let (address, pid) = match text.split_once(',') {
        Some((address, pid)) => (address, Some(pid.parse().context("the process id")?)),
        None => (text, None),
    };
    let name = url::Url::parse(address)?.authority().to_owned();
    Ok(Gateway { name, address: address.trim_end_matches('/').to_owned(), pid })
}
