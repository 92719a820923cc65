//! The tenant and the storage that a state or a journal belongs to.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    pub(super) tenant: String,
    /// A URL, or the folder of embedded storage.
    pub(super) address: String,
}

impl Place {
    /// Fails with the reason why a file that belongs to `own` will not do here.
    pub(super) fn require(&self, own: &Self) -> Result<(), String> {
        match self == own {
            true => Ok(()),
            false => Err(format!("it belongs to {own}, and this is {self}")),
        }
    }
}

/// Without links, as far as it exists yet.
pub(super) fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => resolved(folder).join(name),
        _ => path.to_owned(),
    })
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tenant {} at {}", self.tenant.escape_debug(), self.address)
    }
}
