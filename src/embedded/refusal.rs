//! Why a request fails, in the statuses and words of FOLIO's storage, which clients parse.

use actix_web::{HttpResponse, http::StatusCode};
use serde_json::{Value, json};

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

/// One entry of a 422.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(super) message: String,
    code: String,
    key: String,
    value: String,
}

impl Problem {
    pub(super) fn new(
        message: impl Into<String>,
        key: impl Into<String>,
        value: impl Into<String>,
    ) -> Self {
        Self {
            message: message.into(),
            code: "-1".to_owned(),
            key: key.into(),
            value: value.into(),
        }
    }

    pub(super) fn with_code(self, code: impl Into<String>) -> Self {
        Self { code: code.into(), ..self }
    }

    fn to_json(&self) -> Value {
        let Self { message, code, key, value } = self;
        json!({"message": message, "type": "1", "code": code, "parameters": [{"key": key, "value": value}]})
    }
}

impl Refusal {
    pub(super) fn failure(error: impl std::fmt::Display) -> Self {
        Self::Failure(error.to_string())
    }

    pub(super) fn not_found() -> Self {
        Self::NotFound("Not found".to_owned())
    }

    pub(super) fn not_a_uuid(text: &str) -> Self {
        Self::Unstorable(format!("ERROR: invalid input syntax for type uuid: \"{text}\" (22P02)"))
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

    pub(super) fn into_parts(self) -> (StatusCode, String) {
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
    let errors: Vec<_> = problems.iter().map(Problem::to_json).collect();
    (StatusCode::UNPROCESSABLE_ENTITY, json!({"errors": errors}).to_string())
}
