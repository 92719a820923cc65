//! Which holdings and items may have moved to a record that could not be read or transformed.

use std::{
    collections::VecDeque,
    sync::{Arc, PoisonError, RwLock},
};

use memchr::memmem;

use super::piece::Piece;
use crate::{
    input::{Entry, Form, InputError},
    model::{record::RecordKind, request::Listing},
};

/// How far a set is held back, in bytes of the entries after it.
const AHEAD: usize = 8 << 20;
/// However short a record is, its entry needs room.
const LEAST_BYTES: usize = 1 << 10;
const MOST_MENTIONED: usize = 16 << 20;
/// A shorter one would be found in any record.
const SHORTEST_NUMBER: usize = 4;
/// A shorter one would be found within other numbers.
const SHORTEST_PART: usize = 7;

/// Gives each entry the failures before it, and those that follow closely.
#[derive(Default)]
pub(in crate::input) struct Lookahead {
    waiting: VecDeque<Entry>,
    bytes: usize,
    /// How the reading has ended. It is told after the entries that wait.
    end: Option<Result<(), InputError>>,
    mentions: Option<Arc<Mentions>>,
}

#[derive(Debug)]
enum Mentions {
    /// The start of a text of failed records, which only grows. Whatever a stylesheet makes an HRID of stands in it.
    In(Arc<RwLock<Vec<u8>>>, usize),
    /// Records are missing, or too many have failed.
    Anything,
}

impl Lookahead {
    pub(in crate::input) fn next(
        &mut self,
        mut read: impl FnMut() -> Result<Option<Entry>, InputError>,
    ) -> Result<Option<Entry>, InputError> {
        while self.end.is_none() && self.bytes < self.waiting.front().map_or(0, size) + AHEAD {
            match read() {
                Ok(Some(entry)) => self.add(entry),
                ended => self.end = Some(ended.map(drop)),
            }
        }
        if let Some(Err(_)) = self.end {
            self.mentions = Some(Mentions::Anything.into());
        }
        let Some(mut entry) = self.waiting.pop_front() else {
            return self.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| None);
        };
        self.bytes -= size(&entry);
        if let Form::Xml(source) = &mut entry.form {
            source.listing = self.mentions.clone().map(|own| own as _);
        }
        Ok(Some(entry))
    }

    fn add(&mut self, entry: Entry) {
        if let Some(source) = entry.xml().filter(|_| entry.fault.is_some()) {
            self.mentions =
                Some(Mentions::with(self.mentions.as_deref(), source.record.record()).into());
        }
        self.bytes += size(&entry);
        self.waiting.push_back(entry);
    }
}

fn size(entry: &Entry) -> usize {
    let pieces = entry.xml().into_iter().flat_map(|own| own.output.iter().chain([&own.record]));
    let warnings = entry.warnings().iter().map(|own| own.message.len());
    (entry.text.len() + pieces.map(Piece::size).chain(warnings).sum::<usize>()).max(LEAST_BYTES)
}

impl Mentions {
    fn with(earlier: Option<&Self>, record: Option<&[u8]>) -> Self {
        let (shared, record) = match (earlier, record) {
            (Some(Self::Anything), _) | (_, None) => return Self::Anything,
            (Some(Self::In(text, _)), Some(record)) => (text.clone(), record),
            (None, Some(record)) => (Arc::default(), record),
        };
        let mut text = shared.write().unwrap_or_else(PoisonError::into_inner);
        if text.len() + record.len() > MOST_MENTIONED {
            return Self::Anything;
        }
        text.extend_from_slice(record);
        Self::In(shared.clone(), text.len())
    }
}

impl Listing for Mentions {
    fn may_have(&self, _: RecordKind, hrid: &str, barcode: Option<&str>) -> bool {
        let Self::In(text, length) = self else { return true };
        let text = text.read().unwrap_or_else(PoisonError::into_inner);
        // A stylesheet may put a prefix or a suffix to the source's number.
        let parts =
            hrid.split(|c: char| !c.is_alphanumeric()).filter(|own| own.contains(char::is_numeric));
        let numbers =
            hrid.split(|c: char| !c.is_numeric()).filter(|own| own.len() >= SHORTEST_NUMBER);
        let longest = parts.max_by_key(|own| own.len());
        let mut signs = barcode.into_iter().chain([hrid]).chain(longest).chain(numbers);
        signs.any(|sign| !sign.is_empty() && has(&text[..*length], sign))
    }
}

fn has(text: &[u8], sign: &str) -> bool {
    let is_digit_at = |at: Option<usize>| text.get(at?).filter(|own| own.is_ascii_digit());
    let stands_apart =
        |at: usize| is_digit_at(at.checked_sub(1)).or(is_digit_at(Some(at + sign.len()))).is_none();
    memmem::find_iter(text, sign).any(|at| sign.len() >= SHORTEST_PART || stands_apart(at))
}
