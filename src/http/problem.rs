//! Requests that are turned away before anything is looked up, in plain text.

use actix_web::http::StatusCode;

use super::{
    body::BodyError,
    import::status_of,
    reply::{Reply, TEXT},
};
use crate::{
    import::{self, Unconfigured},
    model::{
        parse::{BatchError, Malformed},
        tenant::MalformedTenant,
    },
};

/// The first words of each text are the Java module's.
#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("No Service found for requested path {0}")]
    NoRoute(String),
    #[error("IllegalArgumentException: X-Okapi-Tenant header is missing")]
    NoTenant,
    #[error("IllegalArgumentException: X-Okapi-Tenant header {0}")]
    Tenant(#[from] MalformedTenant),
    #[error("Bad Request: X-Okapi-Url header {0}")]
    StorageAddress(String),
    #[error(
        "Bad Request: X-Okapi-Url names another storage than this gateway's embedded one. \
         To write to FOLIO, start the gateway with --okapi or --storage-url."
    )]
    NotEmbedded,
    #[error("Forbidden: X-Okapi-Url is not among the addresses given with --allow-storage-url")]
    StorageNotAllowed,
    #[error("Bad Request: the parameter {0} must be true or false")]
    Switch(&'static str),
    #[error("Bad Request: the id in the path is not UTF-8")]
    Id,
    #[error("{}: {}", .0.status().canonical_reason().unwrap_or_default(), .0)]
    Body(#[from] BodyError),
    #[error("Bad Request: {0}")]
    Malformed(#[from] Malformed),
    #[error("Payload Too Large: {0}")]
    TooManySets(BatchError),
    #[error("Internal Server Error: the request ended unexpectedly. It is safe to send it again.")]
    Crashed,
    #[error(transparent)]
    Import(#[from] import::Error),
    #[error(transparent)]
    NoDatabase(#[from] Unconfigured),
}

impl From<BatchError> for Problem {
    fn from(error: BatchError) -> Self {
        match error {
            BatchError::Malformed(error) => error.into(),
            BatchError::TooManySets { .. } => Self::TooManySets(error),
        }
    }
}

impl From<Problem> for Reply {
    fn from(problem: Problem) -> Self {
        let status = match &problem {
            Problem::NoRoute(_) => StatusCode::NOT_FOUND,
            Problem::StorageNotAllowed => StatusCode::FORBIDDEN,
            Problem::Body(error) => error.status(),
            Problem::TooManySets(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Problem::Crashed => StatusCode::INTERNAL_SERVER_ERROR,
            Problem::Import(error) => status_of(error),
            Problem::NoDatabase(_) => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, TEXT, problem.to_string())
    }
}
