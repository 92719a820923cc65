//! Texts that identify a record, compared as storage compares them.

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use super::{effective::is_blank, fold};

/// An HRID or a match key. Two are equal if they differ only by case or accents.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    text: String,
    folded: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum KeyError {
    /// Storage would replace a blank HRID with one of its own.
    #[error("is blank")]
    Blank,
    /// PostgreSQL can neither store nor look for it.
    #[error("contains the character U+0000")]
    Nul,
}

impl Key {
    pub(crate) fn new(text: &str) -> Result<Self, KeyError> {
        if text.contains('\0') {
            Err(KeyError::Nul)
        } else if is_blank(text) {
            Err(KeyError::Blank)
        } else {
            Ok(Self { text: text.to_owned(), folded: fold::case_and_accents(text) })
        }
    }

    /// The spelling that it came with.
    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn folded(&self) -> &str {
        &self.folded
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.folded == other.folded
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.folded.hash(state);
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A property that only one record can have a given text in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Field {
    Hrid,
    MatchKey,
    Barcode,
}

impl Field {
    pub(crate) const ALL: [Self; 3] = [Self::Hrid, Self::MatchKey, Self::Barcode];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hrid => "hrid",
            Self::MatchKey => "matchKey",
            Self::Barcode => "barcode",
        }
    }

    /// The form in which storage compares two values.
    pub(crate) fn fold(self, text: &str) -> String {
        match self {
            Self::Hrid | Self::MatchKey => fold::case_and_accents(text),
            Self::Barcode => fold::case(text),
        }
    }
}

/// What a number may have been before a spreadsheet dropped its leading zeros.
/// Short ones are left alone, since `7` beside `007` is as likely to be meant.
pub(crate) fn with_zeros(text: &str) -> impl Iterator<Item = String> {
    const MOST_ZEROS: usize = 8;
    const SHORTEST: usize = 4;
    let is_number = text.len() >= SHORTEST
        && !text.starts_with('0')
        && text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=if is_number { MOST_ZEROS } else { 0 }).map(move |zeros| "0".repeat(zeros) + text)
}

/// A space, or one of the invisible characters that come along when a value is pasted.
pub(crate) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}
