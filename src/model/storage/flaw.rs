//! Why storage refuses a record, in its statuses and words, which clients parse.

use serde_json::{Value, json};

#[derive(Debug)]
pub(crate) enum Flaw {
    /// The JSON parser stops at it.
    Unreadable(String),
    Invalid(Vec<Problem>),
    /// A broken constraint of the database.
    Constraint(Problem),
    /// FOLIO answers it with a 500.
    Unstorable(String),
}

/// One entry of a 422.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) message: String,
    code: String,
    pub(crate) key: String,
    pub(crate) value: String,
}

impl Problem {
    pub(crate) fn new(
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

    pub(crate) fn with_code(self, code: impl Into<String>) -> Self {
        Self { code: code.into(), ..self }
    }

    /// The body of a 422.
    pub(crate) fn listing(problems: &[Self]) -> String {
        json!({"errors": Vec::from_iter(problems.iter().map(Self::to_json))}).to_string()
    }

    fn to_json(&self) -> Value {
        let Self { message, code, key, value } = self;
        json!({"message": message, "type": "1", "code": code, "parameters": [{"key": key, "value": value}]})
    }
}

impl Flaw {
    pub(crate) fn not_a_uuid(text: &str) -> Self {
        Self::Unstorable(format!("ERROR: invalid input syntax for type uuid: \"{text}\" (22P02)"))
    }

    /// The status and the body of a batch route's reply.
    pub(crate) fn into_reply(self) -> (u16, String) {
        match self {
            Self::Unreadable(text) => (400, text),
            Self::Invalid(problems) => (422, Problem::listing(&problems)),
            Self::Constraint(problem) => (422, Problem::listing(&[problem])),
            Self::Unstorable(text) => (500, text),
        }
    }
}

impl From<Problem> for Flaw {
    fn from(problem: Problem) -> Self {
        Self::Invalid(vec![problem])
    }
}
