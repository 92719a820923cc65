//! The part of a stream that is being looked at, and where in the file it is.

use std::io::{self, Read};

use serde::de::IgnoredAny;

use crate::input::decode::Source;

const CHUNK: usize = 64 << 10;
/// As the gateway's default limit for a body.
const LONGEST_ENTRY: usize = 100 << 20;
const BYTE_ORDER_MARK: [u8; 3] = [0xef, 0xbb, 0xbf];

/// Offsets count from the first byte that has not been consumed.
pub(super) struct Window {
    source: Source,
    buffer: Vec<u8>,
    start: usize,
    has_ended: bool,
    pub(super) line: u64,
    /// Of the current line.
    pub(super) indentation: usize,
    /// In bytes, from 0.
    pub(super) column: usize,
    is_in_indentation: bool,
    previous: u8,
}

pub(super) fn is_line_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl Window {
    pub(super) fn new(source: Source) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            start: 0,
            has_ended: false,
            line: 1,
            indentation: 0,
            column: 0,
            is_in_indentation: true,
            previous: 0,
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// `None` at the end of the stream.
    pub(super) fn at(&mut self, offset: usize) -> io::Result<Option<u8>> {
        while offset >= self.bytes().len() && self.read_more()? {}
        Ok(self.bytes().get(offset).copied())
    }

    /// The offset of the first byte from `offset` on that `skips` does not want, or of the end.
    pub(super) fn skip(
        &mut self,
        mut offset: usize,
        skips: impl Fn(u8) -> bool,
    ) -> io::Result<usize> {
        while self.at(offset)?.is_some_and(&skips) {
            offset += 1;
        }
        Ok(offset)
    }

    /// Passes white space and what files pick up when they are joined: marks, separators, padding.
    pub(super) fn consume_filler(&mut self) -> io::Result<()> {
        loop {
            match self.at(0)? {
                Some(b' ' | b'\t' | b'\n' | b'\r' | b',' | 0 | 0x0c | 0x1a | 0x1e) => {
                    self.consume(1)
                }
                Some(0xef)
                    if self.at(2)?.is_some() && self.bytes().starts_with(&BYTE_ORDER_MARK) =>
                {
                    self.start += 3
                }
                _ => return Ok(()),
            }
        }
    }

    /// The end of the JSON value at `offset`, or `None` if there is no valid one.
    pub(super) fn end_of_value(&mut self, offset: usize) -> io::Result<Option<usize>> {
        loop {
            let rest = self.bytes().get(offset..).unwrap_or_default();
            let mut values = serde_json::Deserializer::from_slice(rest).into_iter::<IgnoredAny>();
            let (value, length) = (values.next(), values.byte_offset());
            // A number that ends with the buffer may go on.
            let is_cut_off = match &value {
                Some(Ok(_)) => length == rest.len() && rest.last().is_some_and(u8::is_ascii_digit),
                Some(Err(error)) => error.is_eof(),
                None => true,
            };
            if !(is_cut_off && self.read_much_more()?) {
                return Ok(value.and_then(Result::ok).map(|_| offset + length));
            }
        }
    }

    pub(super) fn consume(&mut self, length: usize) {
        for &byte in &self.buffer[self.start..][..length] {
            if is_line_break(byte) {
                self.line += u64::from(!(self.previous == b'\r' && byte == b'\n'));
                (self.indentation, self.is_in_indentation) = (0, true);
            } else if self.is_in_indentation {
                self.is_in_indentation = byte == b' ' || byte == b'\t';
                self.indentation += usize::from(self.is_in_indentation);
            }
            self.column = if is_line_break(byte) { 0 } else { self.column + 1 };
            self.previous = byte;
        }
        self.start += length;
    }

    /// A value is scanned from its start each time, so a long one must grow in ever larger steps.
    fn read_much_more(&mut self) -> io::Result<bool> {
        let before = self.bytes().len();
        while self.read_more()?
            && before > CHUNK
            && self.bytes().len() < (2 * before).min(LONGEST_ENTRY)
        {}
        Ok(self.bytes().len() > before)
    }

    fn read_more(&mut self) -> io::Result<bool> {
        if self.bytes().len() > LONGEST_ENTRY {
            return Err(io::Error::other(format!(
                "the entry that begins here is longer than {} MiB",
                LONGEST_ENTRY >> 20
            )));
        }
        if self.has_ended {
            return Ok(false);
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut chunk = vec![0; CHUNK];
        let read = loop {
            match self.source.read(&mut chunk) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        self.buffer.extend_from_slice(&chunk[..read]);
        self.has_ended = read == 0;
        Ok(read > 0)
    }
}
