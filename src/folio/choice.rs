//! Which storage a gateway writes to.

use std::path::PathBuf;

use crate::model::address::Address;

#[derive(Clone)]
pub(crate) enum StorageChoice {
    Embedded {
        address: Address,
        folder: PathBuf,
    },
    Fixed(Address),
    /// Each request's `X-Okapi-Url`. An empty list allows any.
    PerRequest {
        allowed: Vec<Address>,
    },
}

impl StorageChoice {
    pub(crate) fn allows(&self, named: &Address) -> bool {
        match self {
            Self::Embedded { address, .. } | Self::Fixed(address) => address == named,
            Self::PerRequest { allowed } => allowed.is_empty() || allowed.contains(named),
        }
    }
}
