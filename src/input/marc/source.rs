//! What an entry keeps of the MARC record that it was made of.

use std::fmt;

use serde::Serialize;

use super::read::{Start, Syntax};
use crate::model::failure::Warning;

pub(crate) struct Source {
    pub(crate) syntax: Syntax,
    /// As the file has it. One that goes on from the records before it has those too.
    pub(super) parts: Vec<Vec<u8>>,
    pub(crate) warnings: Vec<Warning>,
    /// What would help, should its set be refused.
    pub(super) advice: Option<String>,
    /// False for an authority record and the like.
    pub(crate) may_be_title: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Place {
    /// Counted from 1.
    pub(crate) record: u64,
    #[serde(flatten)]
    pub(super) start: Start,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) control_number: Option<Box<str>>,
}

impl Source {
    /// For an error with this cause.
    pub(crate) fn advice_on(&self, cause: &str) -> Option<&str> {
        const UNRELATED: &str = "Give this supplier's records a --hrid-prefix, or take the number from another field \
            with --hrid-from. If it is the same record, add --replace-unrelated.";
        if cause.contains("belongs to an unrelated") {
            Some(UNRELATED)
        } else {
            self.advice.as_deref()
        }
    }

    /// What `load` would only say once the set is refused.
    pub(crate) fn flaw(&self) -> Option<&str> {
        self.advice.as_deref()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "record {} (", self.record)?;
        if let Some(number) = &self.control_number {
            write!(f, "001 {number}, ")?;
        }
        match self.start {
            Start::Offset(offset) => write!(f, "offset {offset})"),
            Start::StartLine(line) => write!(f, "line {line})"),
        }
    }
}
