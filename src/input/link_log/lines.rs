//! A text that is read by lines, or straight on from the start of one.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::input::decode::Source;

/// A longer line comes in pieces.
const LONGEST_LINE: usize = 1 << 20;

pub(super) struct Lines {
    /// What was put back.
    ahead: Cursor<Vec<u8>>,
    source: BufReader<Source>,
    /// That of the next byte.
    pub(super) number: u64,
    is_after_return: bool,
}

impl Lines {
    pub(super) fn new(source: Source) -> Self {
        Self {
            ahead: Cursor::default(),
            source: BufReader::new(source),
            number: 1,
            is_after_return: false,
        }
    }

    /// The next line, without its end, which is left for the next call. `None` after the last.
    pub(super) fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while line.len() < LONGEST_LINE {
            let buffer = self.buffer()?;
            let length = buffer.iter().position(is_end).unwrap_or(buffer.len());
            match (length, buffer.is_empty()) {
                (0, false) if line.is_empty() => self.read_exact(&mut [0])?,
                (0, _) => break,
                _ => {
                    line.extend(&buffer[..length]);
                    self.consume(length);
                    self.is_after_return = false;
                }
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }

    /// For the end of the line that was just taken.
    pub(super) fn put_back(&mut self, text: &[u8]) {
        let unread = &self.ahead.get_ref()[self.ahead.position() as usize..];
        self.ahead = Cursor::new([text, unread].concat());
    }

    fn is_ahead(&self) -> bool {
        self.ahead.position() < self.ahead.get_ref().len() as u64
    }

    fn buffer(&mut self) -> io::Result<&[u8]> {
        if self.is_ahead() { self.ahead.fill_buf() } else { self.source.fill_buf() }
    }

    fn consume(&mut self, length: usize) {
        if self.is_ahead() { self.ahead.consume(length) } else { self.source.consume(length) }
    }
}

fn is_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl Read for Lines {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let length = self.buffer()?.read(output)?;
        self.consume(length);
        for byte in &output[..length] {
            self.number += u64::from(is_end(byte) && !(self.is_after_return && *byte == b'\n'));
            self.is_after_return = *byte == b'\r';
        }
        Ok(length)
    }
}
