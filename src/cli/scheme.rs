//! The flag `--scheme`.

use clap::{Args, ValueEnum};

use crate::model::scheme::{Pairing, Scheme};

#[derive(Args)]
pub(super) struct SchemeSetting {
    /// How records are found
    #[arg(long, env = "INVENTORY_GATEWAY_SCHEME", default_value = "hrid")]
    scheme: Name,
}

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    Hrid,
    Matchkey,
    MatchkeyAndHrid,
}

impl SchemeSetting {
    pub(super) fn get(&self) -> Scheme {
        match self.scheme {
            Name::Hrid => Scheme::Hrid,
            Name::Matchkey => Scheme::Shared(Pairing::Likeness),
            Name::MatchkeyAndHrid => Scheme::Shared(Pairing::Hrid),
        }
    }
}
