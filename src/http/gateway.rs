//! What all requests share.

use std::sync::Arc;

use tokio::runtime::Handle;
use tokio_util::task::TaskTracker;

use super::{admission::Admission, headers::StorageChoice};
use crate::{
    engine::{Options, Turns},
    folio::Folio,
    model::{parse::ParseSettings, tenant::Tenant},
    telemetry::Telemetry,
};

pub(crate) struct Gateway {
    pub(crate) folio: Folio,
    pub(crate) storage: StorageChoice,
    /// For requests without a tenant header.
    pub(crate) default_tenant: Option<Tenant>,
    pub(crate) options: Options,
    pub(crate) parsing: ParseSettings,
    pub(crate) max_body_bytes: usize,
    pub(crate) admission: Arc<Admission>,
    pub(crate) turns: Arc<Turns>,
    pub(crate) telemetry: Arc<Telemetry>,
    /// The requests in flight. Closed once the gateway is stopping.
    pub(crate) requests: TaskTracker,
    /// Runs their work, away from the connections: a client that hangs up cancels nothing.
    pub(crate) runtime: Handle,
}
