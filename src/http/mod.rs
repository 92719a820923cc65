//! The gateway's HTTP server: routes, headers, limits and replies.

mod admission;
mod body;
mod docs;
mod handlers;
mod headers;
mod operations;
mod problem;
mod reply;
mod routes;

use std::{io, net::TcpListener, sync::Arc, time::Duration};

use actix_web::{App, HttpServer, dev::Server, web};
use tokio::runtime::Handle;
use tokio_util::task::TaskTracker;

use self::admission::Admission;
pub(crate) use self::headers::StorageChoice;
use crate::{
    engine::{Options, Turns},
    folio::Folio,
    model::{parse::ParseSettings, tenant::Tenant},
    telemetry::Telemetry,
};

/// Longer than Okapi keeps an idle connection, so that it is never ours to close one in use.
const KEEP_ALIVE: Duration = Duration::from_secs(75);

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

pub(crate) fn serve(listener: TcpListener, gateway: Gateway) -> io::Result<Server> {
    let gateway = web::Data::new(gateway);
    let app =
        move || App::new().app_data(gateway.clone()).default_service(web::to(handlers::handle));
    // The workers only move bytes, so two are plenty.
    let server =
        HttpServer::new(app).workers(2).tcp_nodelay(true).keep_alive(KEEP_ALIVE).disable_signals();
    Ok(server.shutdown_timeout(u64::from(u32::MAX)).listen(listener)?.run())
}
