//! The flags of every command that runs the engine.

use std::{collections::BTreeSet, num::NonZeroU16, time::Duration};

use clap::{Args, ValueEnum, builder::BoolishValueParser, value_parser};
use serde_json::{Value, json};

use super::terminal::value_name;
use crate::{
    engine::{self, Options},
    folio::{ClientSettings, Dependency},
    model::{
        instructions::WhenGoverned, match_key::KeyStyle, parse::ParseSettings, schema::Edition,
    },
    plan::{Settings, WhenUnchanged},
};

#[derive(Args)]
#[command(next_help_heading = "Writing to storage")]
pub(super) struct EngineSettings {
    /// Write records even if they have not changed
    #[arg(long, env = "INVENTORY_GATEWAY_WRITE_UNCHANGED", value_parser = BoolishValueParser::new())]
    write_unchanged: bool,

    #[command(flatten)]
    pub(super) care: CareSettings,

    /// How match keys are computed
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_MATCH_KEY",
        default_value = "ascii",
        value_name = "STYLE"
    )]
    match_key: MatchKey,

    #[command(flatten)]
    checks: CheckSettings,

    /// How deep a record set may nest, up to 120
    #[arg(long, env = "INVENTORY_GATEWAY_MAX_DEPTH", default_value_t = 64, value_name = "N", value_parser = value_parser!(u8).range(1..=120))]
    max_depth: u8,

    #[command(flatten)]
    pub(super) calls: CallSettings,
}

/// Those that a set which is made of MARC says itself.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Writing to storage")]
pub(super) struct CareSettings {
    /// Keep headings linked to authorities, unless a set says otherwise
    #[arg(long, env = "INVENTORY_GATEWAY_AUTHORITY_CONTROL", value_parser = BoolishValueParser::new())]
    pub(super) authority_control: bool,

    /// What to do with a consortium's copy of an instance, or one that has a MARC record
    /// [default: overwrite, but keep for MARC files]
    #[arg(long, env = "INVENTORY_GATEWAY_GOVERNED", value_name = "POLICY")]
    governed: Option<Governed>,
}

#[derive(Args)]
#[command(next_help_heading = "Writing to storage")]
pub(super) struct CheckSettings {
    /// What keeps a record from being deleted, separated by commas
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_DEPENDENCY_CHECKS",
        default_value = "all",
        value_name = "LIST",
        value_delimiter = ','
    )]
    dependency_checks: Vec<Checks>,

    /// The checks whose modules the tenant has: if one looks absent, the record stays
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_REQUIRED_CHECKS",
        default_value = "none",
        value_name = "LIST",
        value_delimiter = ','
    )]
    required_checks: Vec<Checks>,
}

#[derive(Args)]
#[command(next_help_heading = "Calls to storage")]
pub(super) struct CallSettings {
    /// Reads in flight to one storage [default: 3, and more while storage is only far away]
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_READS", value_name = "N")]
    storage_reads: Option<NonZeroU16>,

    /// Writes in flight to one storage [default: 2, and more likewise of links and deletes]
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_WRITES", value_name = "N")]
    storage_writes: Option<NonZeroU16>,

    /// How long one call may take
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_TIMEOUT", default_value = "50", value_name = "SECONDS", value_parser = seconds)]
    storage_timeout: Duration,

    /// For how long a call is sent again after a passing fault; 0 for never
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_RETRY_TIME", default_value = "8", value_name = "SECONDS", value_parser = seconds)]
    storage_retry_time: Duration,

    /// For how long a module that has answered must look absent before it counts as uninstalled
    #[arg(long, env = "INVENTORY_GATEWAY_MODULE_ABSENCE_TIME", default_value = "86400", value_name = "SECONDS", value_parser = seconds)]
    module_absence_time: Duration,
}

#[derive(Clone, Copy, ValueEnum)]
enum MatchKey {
    /// As the Java module computes them
    Ascii,
    /// The same, but titles in other scripts than Latin are told apart
    Unicode,
}

#[derive(Clone, Copy, ValueEnum)]
enum Governed {
    /// Replace or delete it, with a warning
    #[value(alias = "warn")]
    Overwrite,
    /// Leave it as it is, and load its holdings
    Keep,
}

#[derive(Clone, Copy, ValueEnum)]
enum Checks {
    All,
    None,
    Orders,
    Circulation,
    OrderLines,
    Pieces,
    Loans,
    Requests,
    #[value(alias = "courses")]
    Reserves,
}

impl Checks {
    fn dependencies(self) -> &'static [Dependency] {
        use Dependency::{Loans, OrderLines, Pieces, Requests, Reserves};
        match self {
            Self::All => &[OrderLines, Pieces, Loans, Requests, Reserves],
            Self::None => &[],
            Self::Orders => &[OrderLines, Pieces],
            Self::Circulation => &[Loans, Requests],
            Self::OrderLines => &[OrderLines],
            Self::Pieces => &[Pieces],
            Self::Loans => &[Loans],
            Self::Requests => &[Requests],
            Self::Reserves => &[Reserves],
        }
    }
}

fn dependencies(list: &[Checks]) -> Vec<Dependency> {
    list.iter().flat_map(|checks| checks.dependencies()).copied().collect()
}

impl EngineSettings {
    /// Those that bear on what a set does, as they are written on the command line.
    pub(super) fn telling(&self) -> Value {
        let names = |list: &[Checks]| BTreeSet::from_iter(list.iter().map(value_name));
        json!({
            "write-unchanged": self.write_unchanged,
            "authority-control": self.care.authority_control,
            "match-key": value_name(&self.match_key),
            "dependency-checks": names(&self.checks.dependency_checks),
            "required-checks": names(&self.checks.required_checks),
            "governed": value_name(&self.care.governed.unwrap_or(Governed::Overwrite)),
            "max-depth": self.max_depth,
        })
    }

    pub(super) fn parsing(&self, max_sets: usize, edition: Edition) -> ParseSettings {
        let key_style = match self.match_key {
            MatchKey::Ascii => KeyStyle::Ascii,
            MatchKey::Unicode => KeyStyle::Unicode,
        };
        ParseSettings {
            key_style,
            release: edition.release(),
            authority_control: self.care.authority_control,
            infers_library: false,
            max_sets,
            max_depth: self.max_depth.into(),
        }
    }

    pub(super) fn options(&self, edition: Edition) -> Options {
        let plain = self.checks.options(edition);
        let planning = Settings {
            when_unchanged: if self.write_unchanged {
                WhenUnchanged::Write
            } else {
                WhenUnchanged::Skip
            },
            when_governed: self.care.when_governed().unwrap_or(WhenGoverned::Overwrite),
            ..plain.planning
        };
        Options { planning, ..plain }
    }
}

impl CareSettings {
    pub(super) fn when_governed(self) -> Option<WhenGoverned> {
        self.governed.map(|own| match own {
            Governed::Overwrite => WhenGoverned::Overwrite,
            Governed::Keep => WhenGoverned::Keep,
        })
    }
}

impl CheckSettings {
    pub(super) fn options(&self, edition: Edition) -> Options {
        let planning = Settings {
            edition,
            is_dry_run: false,
            lists_changes: false,
            tells_footprints: false,
            when_unchanged: WhenUnchanged::Skip,
            when_governed: WhenGoverned::Overwrite,
        };
        let checks = engine::Checks {
            wanted: dependencies(&self.dependency_checks),
            required: dependencies(&self.required_checks),
        };
        Options { planning, checks }
    }
}

impl CallSettings {
    pub(super) fn client(&self) -> ClientSettings {
        ClientSettings {
            reads: self.storage_reads,
            writes: self.storage_writes,
            timeout: self.storage_timeout,
            retry_time: self.storage_retry_time,
            absence_time: self.module_absence_time,
        }
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    const A_DAY: f64 = 86_400.0;
    let seconds = text.parse().ok().filter(|seconds| (0.0..=A_DAY).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| format!("must be a number from 0 to {A_DAY}"))
}
