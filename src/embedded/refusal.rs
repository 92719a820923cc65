//! Why a request fails, in the statuses and words of FOLIO's storage, which clients parse.

use actix_web::{HttpResponse, http::StatusCode};

use crate::model::storage::flaw::{Flaw, Problem};

#[derive(Debug)]
pub(crate) enum Refusal {
    BadRequest(String),
    Query(String),
    NotFound(String),
    VersionConflict(String),
    TooLarge(String),
    RequestLineTooLong,
    Invalid(Vec<Problem>),
    /// A broken constraint of the database. Most routes report it like `Invalid`.
    Constraint(Problem),
    /// The authority module words every error as a 422 is worded.
    Listed(StatusCode, Problem),
    /// A record that FOLIO answers with a 500.
    Unstorable(String),
    /// A fault of this server or its disk.
    Failure(String),
}

impl Refusal {
    pub(super) fn failure(error: impl std::fmt::Display) -> Self {
        Self::Failure(error.to_string())
    }

    pub(super) fn not_found() -> Self {
        Self::NotFound("Not found".to_owned())
    }

    /// For the routes that report a broken constraint as a plain 400.
    pub(super) fn constraint_as_text(self) -> Self {
        match self {
            Self::Constraint(problem) => Self::BadRequest(problem.message),
            other => other,
        }
    }

    /// For the route that passes on PostgreSQL's own text about a broken constraint.
    pub(super) fn in_the_databases_words(self) -> Self {
        let Self::Constraint(Problem { message, key, value, .. }) = &self else { return self };
        let target = message.strip_suffix(".id.").and_then(|text| text.rsplit(' ').next());
        Self::BadRequest(match target.zip(key.split_once('.')) {
            Some((target, (table, column))) => format!(
                "insert or update on table \"{table}\" violates foreign key constraint \
                 \"{column}_{target}_fkey\": \
                 Key ({column})=({value}) is not present in table \"{target}\"."
            ),
            None => format!(
                "duplicate key value violates unique constraint: \
                 Key ({key})=({value}) already exists."
            ),
        })
    }

    /// For the routes that report whatever the database refuses as a plain 400.
    pub(super) fn database_error_as_text(self) -> Self {
        match self {
            Self::Unstorable(text) => Self::BadRequest(text),
            other => other.constraint_as_text(),
        }
    }

    pub(super) fn into_response(self) -> HttpResponse {
        let is_json = matches!(self, Self::Invalid(_) | Self::Constraint(_) | Self::Listed(..));
        let (status, body) = self.into_parts();
        let content_type = if is_json { "application/json" } else { "text/plain; charset=utf-8" };
        HttpResponse::build(status).content_type(content_type).body(body)
    }

    fn into_parts(self) -> (StatusCode, String) {
        match self {
            Self::Invalid(problems) => unprocessable(&problems),
            Self::Constraint(problem) => unprocessable(&[problem]),
            Self::Listed(status, problem) => (status, unprocessable(&[problem]).1),
            Self::BadRequest(text) => (StatusCode::BAD_REQUEST, text),
            Self::Query(reason) => (StatusCode::BAD_REQUEST, format!("CQL: {reason}")),
            Self::NotFound(text) => (StatusCode::NOT_FOUND, text),
            Self::VersionConflict(text) => (StatusCode::CONFLICT, text),
            Self::TooLarge(text) => (StatusCode::PAYLOAD_TOO_LARGE, text),
            Self::RequestLineTooLong => (StatusCode::URI_TOO_LONG, String::new()),
            Self::Unstorable(text) => (StatusCode::INTERNAL_SERVER_ERROR, text),
            Self::Failure(error) => {
                tracing::error!(error, "embedded storage failed");
                (StatusCode::INTERNAL_SERVER_ERROR, format!("Embedded storage failed: {error}"))
            }
        }
    }
}

impl From<Flaw> for Refusal {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Unreadable(text) => Self::BadRequest(text),
            Flaw::Invalid(problems) => Self::Invalid(problems),
            Flaw::Constraint(problem) => Self::Constraint(problem),
            Flaw::Unstorable(text) => Self::Unstorable(text),
        }
    }
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Self::Invalid(vec![problem])
    }
}

impl From<rusqlite::Error> for Refusal {
    fn from(error: rusqlite::Error) -> Self {
        Self::failure(error)
    }
}

fn unprocessable(problems: &[Problem]) -> (StatusCode, String) {
    (StatusCode::UNPROCESSABLE_ENTITY, Problem::listing(problems))
}
