//! What all requests share.

use std::sync::Arc;

use futures::FutureExt;
use tokio::runtime::Handle;
use tokio_util::task::TaskTracker;
use tracing::Instrument;

use super::{admission::Admission, problem::Problem};
use crate::{
    engine::{Options, Turns},
    folio::{Folio, StorageChoice},
    import::{Import, Unconfigured},
    model::{parse::ParseSettings, tenant::Tenant},
    telemetry::Telemetry,
};

pub(crate) struct Gateway {
    pub(crate) folio: Arc<Folio>,
    pub(crate) storage: StorageChoice,
    /// For requests without a tenant header.
    pub(crate) default_tenant: Option<Tenant>,
    pub(crate) options: Options,
    pub(crate) parsing: ParseSettings,
    pub(crate) import: Result<Arc<Import>, Unconfigured>,
    pub(crate) max_body_bytes: usize,
    pub(crate) admission: Arc<Admission>,
    pub(crate) turns: Arc<Turns>,
    pub(crate) telemetry: Arc<Telemetry>,
    /// The requests in flight. Closed once the gateway is stopping.
    pub(crate) requests: TaskTracker,
    /// Runs their work, away from the connections: a client that hangs up cancels nothing.
    pub(crate) runtime: Handle,
}

impl Gateway {
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T, Problem>> + Send + 'static,
    ) -> Result<T, Problem> {
        let in_flight = self.telemetry.requests_in_flight.clone();
        in_flight.inc();
        let counted = work.inspect(move |_| {
            in_flight.dec();
        });
        let task = self.requests.spawn_on(counted.in_current_span(), &self.runtime);
        task.await.unwrap_or(Err(Problem::Crashed))
    }
}
