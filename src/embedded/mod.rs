use std::{net::TcpListener, path::Path};

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {}

pub(crate) fn serve(_listener: TcpListener, _data: &Path) -> Result<actix_web::dev::Server, OpenError> {
    unimplemented!()
}
