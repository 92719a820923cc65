//! Why a command could not run.

use std::{io, net::SocketAddr, path::PathBuf};

use crate::{embedded::OpenError, folio::Outage};

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("cannot listen on {address}: {source}. Choose another port with {flag}.")]
    Listen { address: SocketAddr, flag: &'static str, source: io::Error },
    #[error(
        "cannot log in as {username} at the tenant {tenant}, which --login-tenant can change: {outage}"
    )]
    Login { username: String, tenant: String, outage: Outage },
    #[error("{} failed: {}", .0.call, .0)]
    Outage(#[from] Outage),
    #[error(transparent)]
    Input(#[from] crate::input::InputError),
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("cannot use the journal {}: {reason}", path.display())]
    Journal { path: PathBuf, reason: String },
    #[error("cannot use the state {}: {reason}", path.display())]
    State { path: PathBuf, reason: String },
    #[error("cannot use a temporary file: {0}")]
    Temporary(#[from] rusqlite::Error),
    #[error(transparent)]
    Storage(#[from] OpenError),
    #[error(transparent)]
    Io(#[from] io::Error),
}
