//! The flags of `load`.

use std::{
    num::{NonZeroU16, NonZeroUsize},
    path::PathBuf,
};

use clap::{Args, builder::BoolishValueParser};
use serde_json::json;

use super::feed::{Allowance, FeedSettings, Sight, Terms};
use crate::{
    cli::{
        access::Access,
        engine_settings::EngineSettings,
        error::Error,
        job::{
            Command, Job,
            brake::{Limit, Records},
        },
        marc::Aim,
        scheme::SchemeSetting,
        source::Source,
        state::Digest,
    },
    engine::Options,
    input::{self, Input, interpret::Batching, table::is_workbook_name},
    model::{address::Address, scheme::Scheme},
};

#[derive(Args)]
pub(in crate::cli) struct Load {
    #[command(flatten)]
    scheme: SchemeSetting,

    /// Write nothing, and show what would change
    #[arg(long, env = "INVENTORY_GATEWAY_DRY_RUN", value_parser = BoolishValueParser::new())]
    pub(super) dry_run: bool,

    /// Stop before more than this many holdings and items would be deleted
    #[arg(long, env = "INVENTORY_GATEWAY_MAX_DELETES", value_name = "N")]
    max_deletes: Option<u64>,

    /// Stop before more than this many instances would be deleted
    #[arg(long, env = "INVENTORY_GATEWAY_MAX_TITLE_DELETES", value_name = "N")]
    max_title_deletes: Option<u64>,

    /// Write a page with the totals, changes, deletions and errors
    #[arg(long, env = "INVENTORY_GATEWAY_REPORT", value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Write the sets, rows or records that failed here, to be corrected and loaded again
    #[arg(long, env = "INVENTORY_GATEWAY_FAILED", value_name = "FILE")]
    failed: Option<PathBuf>,

    /// Note each write in this file before it is sent, so that undo can reverse it
    #[arg(long, env = "INVENTORY_GATEWAY_JOURNAL", value_name = "FILE")]
    journal: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long, env = "INVENTORY_GATEWAY_JSON", value_parser = BoolishValueParser::new())]
    json: bool,

    /// Pass over the first N entries, to resume a load
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_SKIP",
        default_value_t = 0,
        value_name = "N",
        overrides_with = "skip"
    )]
    skip: u64,

    /// Sets in a batch
    #[arg(long, env = "INVENTORY_GATEWAY_BATCH_SIZE", default_value = "100", value_name = "N")]
    batch_size: NonZeroUsize,

    /// Batches in flight [default: 4, or 1 with --gateway]
    #[arg(long, env = "INVENTORY_GATEWAY_CONCURRENCY", value_name = "N")]
    concurrency: Option<NonZeroU16>,

    /// Send to this deployed gateway, ours or the Java module
    #[arg(long, env = "INVENTORY_GATEWAY_GATEWAY", value_name = "URL", hide_env_values = true)]
    pub(super) gateway: Option<Address>,

    #[command(flatten)]
    pub(super) source: Source,

    #[command(flatten)]
    feed: FeedSettings,

    #[command(flatten)]
    pub(super) access: Access,

    #[command(flatten)]
    pub(super) engine: EngineSettings,
}

impl Load {
    pub(super) fn job(&self) -> Result<Job, Error> {
        self.feed.check(self.scheme.get(), self.gateway.is_some())?;
        if self.journal.is_some() && self.gateway.is_some() {
            let text = "--journal cannot see the writes that a gateway makes. Use --storage-url without --gateway.";
            return Err(Error::Usage(text.to_owned()));
        }
        Ok(Job {
            command: Command::Load,
            dry_run: self.dry_run,
            json: self.json,
            is_through_gateway: self.gateway.is_some(),
            skip: self.skip,
            limits: self.limits().collect(),
            files: self.source.files.clone(),
            aids: self.source.aids(),
            report: self.report.clone(),
            failed: self.failed.clone(),
            state: self.feed.state.clone(),
            journal: self.journal.clone(),
        })
    }

    pub(super) fn options(&self) -> Options {
        self.engine.options(self.access.release.edition())
    }

    pub(super) fn batching(&self) -> Batching {
        let parsing = self.engine.parsing(self.batch_size.get(), self.access.release.edition());
        Batching { scheme: self.scheme.get(), parsing, skip: self.skip }
    }

    pub(super) fn aim(&self) -> Aim {
        Aim { scheme: self.scheme.get(), care: self.engine.care }
    }

    pub(super) fn terms(&self, job: &Job, input: &Input) -> Terms {
        let telling = json!({
            "scheme": self.scheme.get().single_route(),
            "release": self.access.release.name(),
            "engine": self.engine.telling(),
        });
        Terms {
            settings: self.feed.clone(),
            batching: self.batching(),
            sight: if self.gateway.is_some() { Sight::Blind } else { Sight::Full },
            allowance: Allowance::of(job),
            files: job.files.iter().map(|path| input::name(path)).collect(),
            pages: input.pages(),
            defaults: input.defaults().clone(),
            digest: Digest::of(&telling.to_string()),
        }
    }

    pub(super) fn check_against(&self, input: &Input) -> Result<(), Error> {
        let is_workbook = self.failed.as_deref().is_some_and(is_workbook_name);
        let mut syntaxes = input.marc_syntaxes();
        let mixes_marc = syntaxes.next().is_some_and(|first| {
            input.has_tables() || input.has_json() || syntaxes.any(|own| own != first)
        });
        let text = match (input.has_tables(), input.has_json()) {
            (true, _) if self.scheme.get() != Scheme::Hrid => {
                "a table finds its records by HRID, barcode or id, also in a shared index. Load it without --scheme."
            }
            _ if mixes_marc && self.failed.is_some() => {
                "--failed gives MARC back as it came, and cannot mix it with another format. Load each format by itself."
            }
            _ if input.has_marc() && is_workbook => {
                "--failed gives MARC back as it came, not as a workbook. Choose another name."
            }
            _ if input.has_xml() && is_workbook => {
                "--failed gives XML back as it came, not as a workbook. Choose another name."
            }
            (true, true) if self.failed.is_some() => {
                "--failed cannot hold both rows and record sets. Load the tables by themselves."
            }
            (_, true) if is_workbook => {
                "--failed gives record sets back as JSON Lines, not as a workbook. Choose another name."
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(text.to_owned()))
    }

    fn limits(&self) -> impl Iterator<Item = Limit> {
        let limits =
            [(Records::Copies, self.max_deletes), (Records::Titles, self.max_title_deletes)];
        limits.into_iter().filter_map(|(records, most)| Some(Limit { records, most: most? }))
    }

    /// From afar we cannot see what a set drops, so only one batch at a time is sure to keep the order.
    pub(super) fn concurrency(&self) -> NonZeroU16 {
        const IN_PROCESS: NonZeroU16 = NonZeroU16::MIN.saturating_add(3);
        self.concurrency.unwrap_or(if self.gateway.is_some() {
            NonZeroU16::MIN
        } else {
            IN_PROCESS
        })
    }
}
