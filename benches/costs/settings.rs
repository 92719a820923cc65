//! The benchmark's flags.

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum, value_parser};

use crate::{feed_files::FeedFiles, process::THIS_BUILD};

/// Prints, as Markdown, how the gateway's cost follows the size of a request. Needs Linux's /proc.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench costs --")]
pub(crate) struct Settings {
    /// The gateway to measure, which serves the embedded storage too [default: this build's]
    #[arg(long, value_name = "PATH", default_value = THIS_BUILD, hide_default_value = true)]
    pub(crate) binary: String,

    /// Separated by commas [default: all, but distance and staff only with --storage, marc with --marc, and xslt with --xml]
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    only: Vec<Part>,

    /// For growth, which compares N with 10 N
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u16).range(2..1000))]
    pub(crate) size: u16,

    #[command(flatten)]
    pub(crate) files: FeedFiles,

    /// For distance, staff, tables, nightly and journal: the address of Okapi, Kong or a running embedded storage
    #[arg(long, value_name = "URL", requires = "tenant")]
    pub(crate) storage: Option<String>,

    /// With --storage. The records stay there: use a spare one.
    #[arg(long, requires = "storage")]
    pub(crate) tenant: Option<String>,

    /// With --storage
    #[arg(long, env = "INVENTORY_GATEWAY_TOKEN", hide_env_values = true)]
    pub(crate) token: Option<String>,

    /// For distance, staff, nightly and journal: the sets of the first load
    #[arg(long, default_value = "2000")]
    pub(crate) sets: NonZeroUsize,

    /// For nightly and journal
    #[arg(long, default_value = "2")]
    pub(crate) rounds: NonZeroUsize,

    /// For tables
    #[arg(long, default_value = "5000")]
    pub(crate) rows: NonZeroUsize,

    /// For marc: a file in ISO 2709
    #[arg(long, value_name = "FILE")]
    pub(crate) marc: Option<PathBuf>,

    /// For marc: the flags of convert, parted by spaces
    #[arg(long, default_value = "", value_name = "FLAGS", allow_hyphen_values = true)]
    pub(crate) marc_flags: String,

    /// For xslt: a collection of <record>s in UTF-8
    #[arg(long, value_name = "FILE", requires = "xslt")]
    pub(crate) xml: Option<PathBuf>,

    /// For xslt: once for each step
    #[arg(long, value_name = "FILE", requires = "xml")]
    pub(crate) xslt: Vec<PathBuf>,

    /// For marc and xslt
    #[arg(long, default_value = "200000")]
    pub(crate) records: NonZeroUsize,

    /// For marc: a shell command to compare with, which gets a file's name after it
    #[arg(long, value_name = "COMMAND")]
    pub(crate) beside: Option<String>,

    /// For staff: added to each of the gateway's calls to storage
    #[arg(long, default_value_t = 0, value_name = "MILLISECONDS", requires = "storage")]
    pub(crate) delay: u64,

    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Part {
    Growth,
    Memory,
    Neighbours,
    Distance,
    Staff,
    Tables,
    Marc,
    Xslt,
    Nightly,
    Journal,
}

impl Settings {
    pub(crate) fn parts(&self) -> Result<Vec<Part>> {
        let can_run = |part: &Part| match part {
            Part::Distance | Part::Staff => self.storage.is_some(),
            Part::Marc => self.marc.is_some(),
            Part::Xslt => self.xml.is_some(),
            _ => true,
        };
        if self.only.is_empty() {
            return Ok(Part::value_variants().iter().copied().filter(can_run).collect());
        }
        ensure!(
            self.only.iter().all(can_run),
            "distance and staff need --storage and --tenant, marc needs --marc, and xslt needs --xml"
        );
        Ok(self.only.clone())
    }
}
