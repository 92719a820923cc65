//! A storage server on SQLite that speaks a subset of mod-inventory-storage's HTTP API.

mod authority;
mod database;
mod http;
mod refusal;
mod search;
mod write;

use std::{net::TcpListener, path::Path};

use actix_web::{App, HttpServer, dev::Server, web};
use database::Database;
use rusqlite::{Connection, OpenFlags};

pub(crate) use self::database::open_error::OpenError;
use crate::model::schema::Edition;

/// Whether the folder holds a database.
pub(crate) fn exists(data: &Path) -> bool {
    data.join(database::FILE_NAME).is_file()
}

/// Those that something has been stored for. It changes nothing, and is empty if that cannot be told.
pub(crate) fn tenants(data: &Path) -> Vec<String> {
    let read = || -> rusqlite::Result<_> {
        let file = Connection::open_with_flags(
            data.join(database::FILE_NAME),
            OpenFlags::SQLITE_OPEN_READ_ONLY,
        )?;
        let mut query = file.prepare("SELECT DISTINCT tenant FROM collection ORDER BY tenant")?;
        query.query_map([], |row| row.get(0))?.collect()
    };
    read().unwrap_or_default()
}

/// Opens or creates the database in the folder `data`, and serves it until stopped through the server's handle.
pub(crate) fn serve(
    listener: TcpListener,
    data: &Path,
    edition: Edition,
) -> Result<Server, OpenError> {
    let database = web::Data::new(Database::open(data, edition)?);
    let app = move || App::new().app_data(database.clone()).default_service(web::to(http::answer));
    // The worker only moves bytes: parsing and SQL run on blocking threads.
    let server = HttpServer::new(app)
        .workers(1)
        .tcp_nodelay(true)
        .keep_alive(http::KEEP_ALIVE)
        .disable_signals();
    Ok(server.listen(listener).map_err(OpenError::Listen)?.run())
}
