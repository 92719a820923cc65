//! The flags of a load with a state.

use std::{fmt, path::PathBuf, str::FromStr};

use clap::{Args, ValueEnum};

use crate::{cli::error::Error, model::scheme::Scheme};

#[derive(Args, Clone)]
#[command(next_help_heading = "A feed that is loaded again and again")]
pub(in crate::cli::load) struct FeedSettings {
    /// Remember the feed in this file, and send only the sets that have changed
    #[arg(long, env = "INVENTORY_GATEWAY_STATE", value_name = "FILE")]
    pub(in crate::cli::load) state: Option<PathBuf>,

    /// Also send this share of the remembered sets, those that have waited longest [default: 5]
    #[arg(long, env = "INVENTORY_GATEWAY_RECHECK", value_name = "PERCENT", value_parser = percent)]
    recheck: Option<f64>,

    /// What to do with the titles that the state knows and this input lacks [default: keep]
    #[arg(long, env = "INVENTORY_GATEWAY_GONE", value_name = "ACTION")]
    gone: Option<Fate>,

    /// Do nothing to them if they are more than this number or share, as in 200 or 1% [default: 5%]
    #[arg(long, env = "INVENTORY_GATEWAY_MAX_GONE", value_name = "LIMIT")]
    max_gone: Option<MaxGone>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Fate {
    /// List them
    Keep,
    /// Suppress them from discovery until they come back
    Suppress,
    /// Delete them, or withdraw them from a shared index
    Delete,
}

#[derive(Clone, Copy)]
pub(super) enum MaxGone {
    Titles(u64),
    Percent(f64),
}

impl FeedSettings {
    pub(super) fn recheck(&self) -> f64 {
        self.recheck.unwrap_or(5.0)
    }

    pub(super) fn gone(&self) -> Fate {
        self.gone.unwrap_or(Fate::Keep)
    }

    pub(super) fn max_gone(&self) -> MaxGone {
        self.max_gone.unwrap_or(MaxGone::Percent(5.0))
    }

    pub(in crate::cli::load) fn check(
        &self,
        scheme: Scheme,
        is_through_gateway: bool,
    ) -> Result<(), Error> {
        let given = [
            ("--gone", self.gone.is_some()),
            ("--max-gone", self.max_gone.is_some()),
            ("--recheck", self.recheck.is_some()),
        ];
        let first = given.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag));
        Err(Error::Usage(match (first, self.gone()) {
            (Some(flag), _) if self.state.is_none() => {
                format!("{flag} needs --state, the file in which a load remembers its feed")
            }
            (_, Fate::Suppress) if scheme != Scheme::Hrid => {
                "--gone suppress would hide a title that other libraries share. Use --gone delete, which withdraws this library's record.".to_owned()
            }
            (_, Fate::Suppress) if is_through_gateway => {
                "--gone suppress must see who has suppressed a title. Use --storage-url without --gateway.".to_owned()
            }
            _ => return Ok(()),
        }))
    }
}

impl MaxGone {
    pub(super) fn is_all(self) -> bool {
        matches!(self, Self::Percent(100.0..))
    }

    pub(super) fn allows(self, gone: u64, known: u64) -> bool {
        match self {
            Self::Titles(most) => gone <= most,
            Self::Percent(most) => 100.0 * gone as f64 <= most * known as f64,
        }
    }
}

impl FromStr for MaxGone {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = match text.trim() {
            share if share.ends_with('%') => percent(share).map(Self::Percent).ok(),
            number => number.parse().map(Self::Titles).ok(),
        };
        parsed.ok_or("must be a number of titles, or a share up to 100%, as in 200 or 0.5%")
    }
}

impl fmt::Display for MaxGone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Titles(most) => write!(f, "{most}"),
            Self::Percent(most) => write!(f, "{most}%"),
        }
    }
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().trim_end_matches('%').trim_end().parse().ok();
    number.filter(|own| (0.0..=100.0).contains(own)).ok_or("must be a number from 0 to 100")
}
