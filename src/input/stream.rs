//! A window on a file, which grows as far as a reader looks ahead.

use std::io::{self, Read};

/// No catalogue's record comes near it, however many items it has.
pub(super) const LONGEST_RECORD: usize = 16 << 20;
const STEP: usize = 128 << 10;

pub(super) struct Stream {
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The part of the buffer that has been read and not yet consumed.
    start: usize,
    end: usize,
    has_ended: bool,
    pub(super) offset: u64,
    /// As far as `consume_text` has counted.
    pub(super) line: u64,
}

/// The result of a search.
pub(super) enum Found {
    At(usize),
    EndOfFile,
    TooFar,
}

impl Stream {
    pub(super) fn new(source: Box<dyn Read + Send>) -> Self {
        Self { source, buffer: Vec::new(), start: 0, end: 0, has_ended: false, offset: 0, line: 1 }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// At least so many bytes, unless the file ends before.
    pub(super) fn fill(&mut self, length: usize) -> io::Result<&[u8]> {
        while self.bytes().len() < length && !self.has_ended {
            if self.end == self.buffer.len() {
                self.buffer.copy_within(self.start..self.end, 0);
                (self.start, self.end) = (0, self.end - self.start);
                self.buffer.resize(self.buffer.len().max(2 * self.end).max(STEP), 0);
            }
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(read) => (self.end, self.has_ended) = (self.end + read, read == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.bytes())
    }

    /// `search` is for a sign of up to three bytes.
    pub(super) fn find(
        &mut self,
        mut from: usize,
        search: impl Fn(&[u8]) -> Option<usize>,
    ) -> io::Result<Found> {
        loop {
            let length = self.bytes().len();
            match self.bytes().get(from..).and_then(&search) {
                Some(at) if from + at <= LONGEST_RECORD => return Ok(Found::At(from + at)),
                _ if length > LONGEST_RECORD => return Ok(Found::TooFar),
                _ if self.fill(length + 1)?.len() == length => return Ok(Found::EndOfFile),
                _ => from = from.max(length.saturating_sub(2)),
            }
        }
    }

    /// Consumes all before the sign, however far away it is. Returns whether there is one.
    pub(super) fn skip_to(&mut self, search: impl Fn(&[u8]) -> Option<usize>) -> io::Result<bool> {
        loop {
            let (length, is_found) = match self.find(0, &search)? {
                Found::At(at) => (at, Some(true)),
                Found::EndOfFile => (self.bytes().len(), Some(false)),
                Found::TooFar => (LONGEST_RECORD - 2, None),
            };
            self.consume_text(length);
            if let Some(is_found) = is_found {
                return Ok(is_found);
            }
        }
    }

    /// Consumes what editors and transfers leave between records. Returns whether more follows.
    pub(super) fn skip_filler(&mut self) -> io::Result<bool> {
        loop {
            match filler_in(self.fill(3)?) {
                0 => return Ok(!self.bytes().is_empty()),
                length => self.consume_text(length),
            }
        }
    }

    pub(super) fn consume(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    pub(super) fn consume_text(&mut self, length: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.bytes()[..length]).count() as u64;
        self.consume(length);
    }
}

/// How many bytes at the start are line ends, padding or byte-order marks.
pub(super) fn filler_in(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    while let [0 | b'\t' | b'\n' | b'\r' | 0x1a | 0x1d | b' ', more @ ..]
    | [0xef, 0xbb, 0xbf, more @ ..] = rest
    {
        rest = more;
    }
    bytes.len() - rest.len()
}
