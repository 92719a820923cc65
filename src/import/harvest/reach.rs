//! Which addresses a harvest may call.

use std::{
    net::{IpAddr, SocketAddr, UdpSocket},
    str::FromStr,
};

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use crate::model::address::{Address, AddressError};

/// A value of `--allow-harvest-url`.
#[derive(Clone)]
pub(crate) enum AllowedSource {
    /// On any port.
    Host(Host),
    Under(Url),
}

impl FromStr for AllowedSource {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        match Host::parse(text) {
            Ok(host) => Ok(Self::Host(host)),
            Err(_) => Ok(Self::Under(format!("{}/", text.parse::<Address>()?).parse()?)),
        }
    }
}

impl AllowedSource {
    pub(super) fn admits(&self, url: &Url) -> bool {
        match self {
            Self::Host(host) => url.host().is_some_and(|own| own.to_owned() == *host),
            Self::Under(folder) => is_under(url, folder),
        }
    }
}

/// The folder that a channel's address stands for. A last part with a dot is a page in it.
pub(super) fn folder_of(url: &Url) -> Url {
    let (mut folder, (above, last)) =
        (url.clone(), url.path().rsplit_once('/').unwrap_or_default());
    let path = if last.is_empty() || last.contains('.') { above } else { url.path() };
    folder.set_path(&format!("{path}/"));
    folder
}

pub(super) fn is_under(url: &Url, folder: &Url) -> bool {
    let decoded = |own: &Url| percent_decode_str(own.path()).decode_utf8_lossy().into_owned();
    let path = decoded(url) + "/";
    // Some servers climb up by an encoded slash, or by `..;`.
    let climbs = path.split(['/', '\\']).any(|part| part == ".." || part.starts_with("..;"));
    url.origin() == folder.origin() && path.starts_with(&decoded(folder)) && !climbs
}

/// Whether it is this machine's, or link-local, where clouds serve a machine's secrets.
pub(super) fn is_off_limits(address: IpAddr) -> bool {
    let address = address.to_canonical();
    let is_link_local = match address {
        IpAddr::V4(own) => own.is_link_local() || own.octets()[0] == 0,
        IpAddr::V6(own) => own.is_unicast_link_local(),
    };
    // Only an address of this machine can be bound. That sends nothing.
    is_link_local
        || address.is_loopback()
        || address.is_unspecified()
        || UdpSocket::bind(SocketAddr::new(address, 0)).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_machine_and_its_link_are_off_limits_in_any_spelling() {
        for address in [
            "127.0.0.1",
            "127.9.9.9",
            "0.0.0.0",
            "169.254.10.20",
            "::1",
            "::",
            "fe80::1",
            "::ffff:169.254.10.20",
        ] {
            assert!(is_off_limits(address.parse().unwrap()), "{address}");
        }
        for address in ["203.0.113.7", "2001:db8::7"] {
            assert!(!is_off_limits(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn an_address_covers_its_folder_and_nothing_beside_it() {
        for own in [
            "http://x.example/feed",
            "http://x.example/feed/",
            "http://x.example/feed/index.html?C=M",
        ] {
            let covers =
                |url: &str| is_under(&url.parse().unwrap(), &folder_of(&own.parse().unwrap()));
            for path in ["/feed", "/feed/a.xml", "/feed/old/a.xml", "/feed/a..xml"] {
                assert!(covers(&format!("http://x.example{path}")), "{own} {path}");
            }
            for path in [
                "/",
                "/feeds/a.xml",
                "/feed/../a",
                "/feed/%2e%2e/a",
                "/feed/..%2Fa",
                "/feed/..;/a",
                ":81/feed/a",
                ".y/feed/a",
            ] {
                assert!(!covers(&format!("http://x.example{path}")), "{own} {path}");
            }
        }
    }
}
