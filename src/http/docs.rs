//! The API description, and a page for browsing it that needs no network.

use std::sync::Arc;

use actix_web::{
    HttpResponse,
    http::{StatusCode, header::LOCATION},
};

use super::reply::Reply;

pub(super) const OPENAPI: &str = include_str!("../../api/openapi.yaml");

pub(super) fn redirect() -> HttpResponse {
    HttpResponse::Found().insert_header((LOCATION, "/docs")).body("The API is described at /docs\n")
}

pub(super) fn page() -> Reply {
    Reply::new(StatusCode::OK, "text/html; charset=utf-8", include_str!("../../api/docs.html"))
}

pub(super) fn file(name: &str) -> Option<Reply> {
    let content_type = match name {
        "openapi.yaml" => return Some(Reply::new(StatusCode::OK, "application/yaml", OPENAPI)),
        "swagger-ui.css" => "text/css; charset=utf-8",
        "swagger-ui-bundle.js" => "text/javascript; charset=utf-8",
        _ => return None,
    };
    let file = utoipa_swagger_ui::serve(name, Arc::default()).ok()??;
    Some(Reply::new(StatusCode::OK, content_type, file.bytes.into_owned()))
}
