//! The gateway's HTTP server: routes, headers, limits and replies.

mod admission;
mod body;
mod docs;
mod gateway;
mod handlers;
mod headers;
mod import;
mod operations;
mod problem;
mod reply;
mod routes;

use std::{io, net::TcpListener, time::Duration};

use actix_web::{App, HttpServer, dev::Server, web};

pub(crate) use self::gateway::Gateway;

/// Longer than Okapi keeps an idle connection, so that it is never ours to close one in use.
const KEEP_ALIVE: Duration = Duration::from_secs(75);

pub(crate) fn serve(listener: TcpListener, gateway: Gateway) -> io::Result<Server> {
    let gateway = web::Data::new(gateway);
    let app =
        move || App::new().app_data(gateway.clone()).default_service(web::to(handlers::handle));
    // The workers only move bytes, so two are plenty.
    let server =
        HttpServer::new(app).workers(2).tcp_nodelay(true).keep_alive(KEEP_ALIVE).disable_signals();
    Ok(server.shutdown_timeout(u64::from(u32::MAX)).listen(listener)?.run())
}
