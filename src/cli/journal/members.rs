//! The gzip members of a journal. One that a crash has torn costs only itself.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write},
};

use flate2::{Compression, GzBuilder, bufread::GzDecoder};

use super::line::Line;

/// An empty subfield of the gzip header.
const TAG: &[u8] = b"IG\0\0";
/// The header of every member, by which the next is found after a torn one. JSON has no such bytes.
pub(super) const START: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\x04\xff\x04\0IG\0\0";

/// Empty if there are no lines.
pub(super) fn pack(lines: &[Line]) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    for line in lines {
        serde_json::to_writer(&mut text, line)?;
        text.push(b'\n');
    }
    if text.is_empty() {
        return Ok(text);
    }
    let mut member = GzBuilder::new().extra(TAG).write(Vec::new(), Compression::fast());
    member.write_all(&text)?;
    member.finish()
}

pub(super) struct Members(BufReader<File>);

pub(super) enum Member {
    Whole { text: String, next: u64 },
    Torn { next: u64 },
}

impl Members {
    pub(super) fn new(file: File) -> Self {
        Self(BufReader::new(file))
    }

    /// Whether the file begins as a journal does, as far as it goes.
    pub(super) fn are_ours(&mut self) -> io::Result<bool> {
        let mut start = Vec::new();
        self.0.rewind()?;
        (&mut self.0).take(START.len() as u64).read_to_end(&mut start)?;
        Ok(START.starts_with(&start))
    }

    /// `None` at the end of the file.
    pub(super) fn at(&mut self, offset: u64) -> io::Result<Option<Member>> {
        self.0.seek(SeekFrom::Start(offset))?;
        if self.0.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut text = String::new();
        Ok(Some(match GzDecoder::new(&mut self.0).read_to_string(&mut text) {
            Ok(_) => Member::Whole { text, next: self.0.stream_position()? },
            Err(error) if error.raw_os_error().is_some() => return Err(error),
            Err(_) => Member::Torn { next: self.next_start(offset + 1)? },
        }))
    }

    /// Or else the end of the file.
    fn next_start(&mut self, mut offset: u64) -> io::Result<u64> {
        self.0.seek(SeekFrom::Start(offset))?;
        let mut matched = 0;
        for byte in (&mut self.0).bytes() {
            let byte = byte?;
            offset += 1;
            // The first byte occurs nowhere else in the header.
            matched =
                if byte == START[matched] { matched + 1 } else { usize::from(byte == START[0]) };
            if matched == START.len() {
                return Ok(offset - START.len() as u64);
            }
        }
        Ok(offset)
    }
}
