//! Why a pattern is refused, and why a match has no answer.

use thiserror::Error;

/// A pattern that Java refuses, or that cannot be matched here as Java matches it.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("{cause} at offset {offset}")]
pub(crate) struct PatternError {
    pub(super) cause: Cause,
    /// In characters from 0.
    pub(super) offset: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub(super) enum Cause {
    #[error("{0}")]
    Syntax(&'static str),
    #[error("unsupported {0}")]
    Unsupported(&'static str),
    #[error("unknown or unsupported character property `{0}`")]
    Property(String),
    #[error("pattern is longer than {0} characters")]
    TooLong(usize),
    #[error("groups and classes are nested more than {0} deep")]
    TooDeep(usize),
    #[error("pattern is too large to compile")]
    TooLarge,
}

impl Cause {
    pub(super) fn at(self, offset: usize) -> PatternError {
        PatternError { cause: self, offset }
    }
}

/// The text may or may not match: whatever the pattern protects has to stay.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
pub(crate) enum MatchLimitExceeded {
    #[error("the pattern needs too many steps for this text")]
    Steps,
    #[error("a lookbehind cannot be matched against a text with characters beyond U+FFFF")]
    SupplementaryCharacter,
    #[error(r"\b and \B need the flag (?U) for a text with combining marks")]
    CombiningMark,
}
