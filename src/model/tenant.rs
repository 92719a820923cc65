//! The name of a FOLIO tenant.

use std::{fmt, str::FromStr};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tenant(String);

#[derive(Debug, thiserror::Error)]
#[error("must match ^[_a-z][_a-z0-9]*$")]
pub(crate) struct MalformedTenant;

impl FromStr for Tenant {
    type Err = MalformedTenant;

    fn from_str(name: &str) -> Result<Self, MalformedTenant> {
        let may_lead = |c: char| c == '_' || c.is_ascii_lowercase();
        let fits =
            name.starts_with(may_lead) && name.chars().all(|c| may_lead(c) || c.is_ascii_digit());
        if fits { Ok(Self(name.to_owned())) } else { Err(MalformedTenant) }
    }
}

impl Tenant {
    /// The tenant of embedded storage, when none is named.
    pub(crate) fn local() -> Self {
        Self("local".to_owned())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Tenant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
