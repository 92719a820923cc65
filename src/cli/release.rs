//! The flag `--release`.

use clap::{Args, ValueEnum};

use super::terminal::value_name;
use crate::model::schema::{Edition, Release};

#[derive(Args)]
pub(super) struct ReleaseSetting {
    /// The release of FOLIO's storage that embedded storage and dry runs act as
    /// [default: 28, with the properties of later ones]
    #[arg(long, env = "INVENTORY_GATEWAY_RELEASE", value_name = "N")]
    release: Option<Number>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Number {
    #[value(name = "27")]
    V27,
    #[value(name = "28")]
    V28,
    #[value(name = "29")]
    V29,
    #[value(name = "30")]
    V30,
}

impl ReleaseSetting {
    pub(super) fn name(&self) -> Option<String> {
        self.release.as_ref().map(value_name)
    }

    pub(super) fn edition(&self) -> Edition {
        self.release.map_or(Edition::Lenient, |number| {
            Edition::Exactly(match number {
                Number::V27 => Release::V27,
                Number::V28 => Release::V28,
                Number::V29 => Release::V29,
                Number::V30 => Release::V30,
            })
        })
    }
}
