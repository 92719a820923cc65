//! Where a record stands in a file of MARC or XML.

use std::fmt;

use serde::Serialize;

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

/// Where a record begins.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Start {
    /// Counted from 0, after decompression.
    Offset(u64),
    StartLine(u64),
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
