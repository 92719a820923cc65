//! Which holdings and items may have moved to a record that could not be read or transformed.

use std::{
    collections::VecDeque,
    sync::{Arc, PoisonError, RwLock},
};

use memchr::memmem;

use super::piece::Piece;
use crate::{
    input::{Content, Entry, Form, InputError, parallel::LEAST_BYTES},
    model::{record::RecordKind, request::Listing},
};

/// How far a set is held back, in bytes of the entries after it.
const AHEAD: usize = 8 << 20;
/// Each record is in it twice.
const LONGEST_TEXT: usize = 32 << 20;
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
    mentions: Option<Mentions>,
}

#[derive(Clone, Debug, Default)]
struct Mentions {
    /// That of the failed records, which only grows. Whatever a stylesheet makes an HRID of stands in it.
    text: Arc<RwLock<Vec<u8>>>,
    /// Of the part that counts.
    length: usize,
    /// Records are missing, or too many have failed.
    has_gaps: bool,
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
            self.mentions.get_or_insert_default().has_gaps = true;
        }
        let Some(mut entry) = self.waiting.pop_front() else {
            return self.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| None);
        };
        self.bytes -= size(&entry);
        let listing = self.mentions.as_ref().map(|own| own.bearing_on(&entry));
        if let Form::Xml(source) = &mut entry.form {
            source.listing = listing;
        }
        Ok(Some(entry))
    }

    fn add(&mut self, entry: Entry) {
        if let Some(source) = entry.xml().filter(|own| entry.fault.is_some() || own.has_left_out())
        {
            self.mentions.get_or_insert_default().add(source.record.record());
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
    fn add(&mut self, record: Option<&[u8]>) {
        let Some(record) = record.filter(|own| self.length + 2 * own.len() <= LONGEST_TEXT) else {
            self.has_gaps = true;
            return;
        };
        let mut text = self.text.write().unwrap_or_else(PoisonError::into_inner);
        text.extend_from_slice(record);
        // A stylesheet may take these out of a barcode.
        text.extend(record.iter().filter(|own| !b" .-/".contains(own)));
        self.length = text.len();
    }

    /// A feed's own delete gives way only to a record that names what it would delete.
    fn bearing_on(&self, entry: &Entry) -> Arc<dyn Listing> {
        let has_gaps = self.has_gaps && !matches!(entry.content(), Content::Delete(_));
        Arc::new(Self { has_gaps, ..self.clone() })
    }
}

impl Listing for Mentions {
    fn may_have(&self, _: RecordKind, hrid: &str, barcode: Option<&str>) -> bool {
        let text = self.text.read().unwrap_or_else(PoisonError::into_inner);
        // A stylesheet may put a prefix or a suffix to the source's number.
        let parts =
            hrid.split(|c: char| !c.is_alphanumeric()).filter(|own| own.contains(char::is_numeric));
        let numbers =
            hrid.split(|c: char| !c.is_numeric()).filter(|own| own.len() >= SHORTEST_NUMBER);
        let longest = parts.max_by_key(|own| own.len());
        let mut signs = barcode.into_iter().chain([hrid]).chain(longest).chain(numbers);
        self.has_gaps || signs.any(|sign| !sign.is_empty() && has(&text[..self.length], sign))
    }
}

fn has(text: &[u8], sign: &str) -> bool {
    let is_digit_at = |at: Option<usize>| text.get(at?).filter(|own| own.is_ascii_digit());
    let stands_apart =
        |at: usize| is_digit_at(at.checked_sub(1)).or(is_digit_at(Some(at + sign.len()))).is_none();
    memmem::find_iter(text, sign).any(|at| sign.len() >= SHORTEST_PART || stands_apart(at))
}
