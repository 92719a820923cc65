//! The flags of `load`.

use std::{
    num::{NonZeroU16, NonZeroUsize},
    path::PathBuf,
};

use clap::{Args, ValueEnum, builder::BoolishValueParser};
use encoding_rs::Encoding;

use super::brake::{Limit, Records};
use crate::{
    cli::{access::Access, engine_settings::EngineSettings},
    model::{
        address::Address,
        scheme::{Pairing, Scheme},
    },
};

#[derive(Args)]
pub(in crate::cli) struct Load {
    /// JSON Lines, JSON arrays, batches or single sets, gzipped or not; - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,

    /// How records are found
    #[arg(long, env = "INVENTORY_GATEWAY_SCHEME", default_value = "hrid")]
    scheme: SchemeName,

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
    pub(super) report: Option<PathBuf>,

    /// Write the sets that failed here, to be corrected and loaded again
    #[arg(long, env = "INVENTORY_GATEWAY_FAILED", value_name = "FILE")]
    pub(super) failed: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long, env = "INVENTORY_GATEWAY_JSON", value_parser = BoolishValueParser::new())]
    pub(super) json: bool,

    /// Pass over the first N entries, to resume a load
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_SKIP",
        default_value_t = 0,
        value_name = "N",
        overrides_with = "skip"
    )]
    pub(super) skip: u64,

    /// The code page of files that are neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, env = "INVENTORY_GATEWAY_ENCODING", value_name = "NAME", value_parser = encoding)]
    pub(super) encoding: Option<&'static Encoding>,

    /// Sets in a batch
    #[arg(long, env = "INVENTORY_GATEWAY_BATCH_SIZE", default_value = "100", value_name = "N")]
    pub(super) batch_size: NonZeroUsize,

    /// Batches in flight [default: 4, or 1 with --gateway]
    #[arg(long, env = "INVENTORY_GATEWAY_CONCURRENCY", value_name = "N")]
    concurrency: Option<NonZeroU16>,

    /// Send to this deployed gateway, ours or the Java module
    #[arg(long, env = "INVENTORY_GATEWAY_GATEWAY", value_name = "URL", hide_env_values = true)]
    pub(super) gateway: Option<Address>,

    #[command(flatten)]
    pub(super) access: Access,

    #[command(flatten)]
    pub(super) engine: EngineSettings,
}

#[derive(Clone, Copy, ValueEnum)]
enum SchemeName {
    Hrid,
    Matchkey,
    MatchkeyAndHrid,
}

impl Load {
    pub(super) fn scheme(&self) -> Scheme {
        match self.scheme {
            SchemeName::Hrid => Scheme::Hrid,
            SchemeName::Matchkey => Scheme::Shared(Pairing::Likeness),
            SchemeName::MatchkeyAndHrid => Scheme::Shared(Pairing::Hrid),
        }
    }

    pub(super) fn limits(&self) -> impl Iterator<Item = Limit> {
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

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    let label = name
        .replace("latin-", "latin")
        .replace("mac-roman", "macintosh")
        .replace("macroman", "macintosh");
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("no such encoding. Try windows-1252, iso-8859-2, macintosh or shift_jis.")
}
