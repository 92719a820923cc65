//! The base URL of Okapi, Kong, a sidecar or a storage server.

use std::{fmt, net::SocketAddr, str::FromStr};

use url::Url;

/// Normalised, without a trailing slash.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address(String);

/// The messages leave out the text, which may hold a password.
#[derive(Debug, thiserror::Error)]
pub(crate) enum AddressError {
    #[error("is not a URL: {0}")]
    Syntax(#[from] url::ParseError),
    #[error("must begin with http:// or https://")]
    Scheme,
    #[error("must not hold a user name, a password, a query or a fragment")]
    Extras,
    #[error("must not be longer than {} characters", Address::LONGEST)]
    Length,
}

impl Address {
    /// Leaves room for a query within storage's request line.
    const LONGEST: usize = 300;

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn uses_tls(&self) -> bool {
        self.0.starts_with("https:")
    }

    /// The port, if this is a plain address on this machine.
    pub(crate) fn local_port(&self) -> Option<u16> {
        let url = Url::parse(&self.0).ok()?;
        let is_local = match url.host()? {
            url::Host::Domain(name) => name == "localhost",
            url::Host::Ipv4(address) => address.is_loopback(),
            url::Host::Ipv6(address) => address.is_loopback(),
        };
        url.port_or_known_default().filter(|_| is_local && !self.uses_tls() && url.path() == "/")
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let url = Url::parse(text)?;
        let has_login = !url.username().is_empty() || url.password().is_some();
        if !matches!(url.scheme(), "http" | "https") {
            Err(AddressError::Scheme)
        } else if has_login || url.query().is_some() || url.fragment().is_some() {
            Err(AddressError::Extras)
        } else if url.as_str().len() > Self::LONGEST {
            Err(AddressError::Length)
        } else {
            Ok(Self(url.as_str().trim_end_matches('/').to_owned()))
        }
    }
}

impl From<SocketAddr> for Address {
    fn from(socket: SocketAddr) -> Self {
        Self(format!("http://{socket}"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
