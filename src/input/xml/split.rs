//! Cuts XML into its records, as a stream.
//!
//! It checks only that the tags nest. Any other fault is found when a record is parsed, and costs
//! only that record.

use std::{io, sync::Arc};

use memchr::{memchr, memmem};
use quick_xml::parser::{ElementParser, Parser};

use super::{
    head::{Head, local_name},
    piece::Piece,
    surroundings::Surroundings,
};
use crate::input::{
    decode::Source,
    stream::{Found, LONGEST_RECORD, Stream},
};

const DEEPEST: usize = 1_000;
/// Of the start tags around the records together, since each record gets a copy.
const LONGEST_HEAD: usize = 64 << 10;
const LONGEST_DECLARATION: usize = 200;

pub(super) enum Cut {
    Record(Piece),
    TooLong,
    /// One that is no record's.
    Fault(String),
    /// One after which nothing can be read.
    Break(String),
}

/// With its line.
type Next = Result<Option<(u64, Cut)>, End>;

enum End {
    Io(io::Error),
    Break(String),
}

pub(super) struct Splitter {
    stream: Stream,
    /// How far the stream has been looked at. Within a record, it begins with the record.
    at: usize,
    /// The names of the open elements, one after the other, and where each begins.
    names: Vec<u8>,
    starts: Vec<usize>,
    /// The start tags of the open elements around the records, without their brackets.
    around: Vec<String>,
    record: Option<OpenRecord>,
    surroundings: Surroundings,
    has_ended: bool,
}

struct OpenRecord {
    line: u64,
    head: Arc<Head>,
    is_too_long: bool,
}

impl From<io::Error> for End {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

fn broken<T>(cause: impl Into<String>) -> Result<T, End> {
    Err(End::Break(cause.into()))
}

impl Iterator for Splitter {
    type Item = io::Result<(u64, Cut)>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ended {
            match self.advance() {
                Ok(None) => {}
                Ok(Some(cut)) => return Some(Ok(cut)),
                Err(End::Io(error)) => return Some(Err(error)),
                Err(End::Break(cause)) => return Some(Ok(self.give_up(&cause))),
            }
        }
        None
    }
}

impl Splitter {
    pub(super) fn new(source: Source, surroundings: Surroundings) -> Self {
        Self {
            stream: Stream::new(source),
            at: 0,
            names: Vec::new(),
            starts: Vec::new(),
            around: Vec::new(),
            record: None,
            surroundings,
            has_ended: false,
        }
    }

    fn give_up(&mut self, cause: &str) -> (u64, Cut) {
        self.has_ended = true;
        self.stream.consume_text(self.at);
        let loss = match &self.record {
            Some(record) => format!(
                "The record that begins on line {}, and all after it, were not read",
                record.line
            ),
            None => "Nothing after it was read".to_owned(),
        };
        let excuse = self.surroundings.excuse().filter(|_| self.record.is_none());
        let text = format!("the XML breaks here: {}. {loss}", excuse.as_deref().unwrap_or(cause));
        (self.stream.line, Cut::Break(text))
    }

    fn fault(&self, text: String) -> (u64, Cut) {
        (self.stream.line, Cut::Fault(text))
    }

    /// Past the next piece of markup.
    fn advance(&mut self) -> Next {
        if self.record.is_none()
            && let Some(fault) = self.pass_text()?
        {
            return Ok(Some(fault));
        }
        if !self.go_to(|bytes| memchr(b'<', bytes))? {
            return self.end_of_file();
        }
        let (closing, what): (&[u8], _) = match self.stream.fill(self.at + 4)?[self.at + 1..] {
            [b'!', b'-', b'-', ..] => (b"-->", "a comment"),
            [b'!', b'[', ..] => (b"]]>", "a CDATA section"),
            [b'?', ..] => (b"?>", "a processing instruction"),
            // The declarations within a DOCTYPE are then passed over one by one.
            [b'!', b'D' | b'd', ..] if self.starts.is_empty() => {
                self.surroundings.doctype().or_else(broken)?;
                self.at += 1;
                return Ok(None);
            }
            [b'!' | b'/' | b'_' | b'A'..=b'Z' | b'a'..=b'z' | 0x80.., ..] => return self.tag(),
            [] => return broken("the file ends within a tag"),
            _ => {
                self.at += 1;
                return Ok(None);
            }
        };
        if self.starts.is_empty() {
            let start = self.stream.fill(LONGEST_DECLARATION)?;
            self.surroundings
                .instruction(&start[..start.len().min(LONGEST_DECLARATION)])
                .or_else(broken)?;
        }
        self.at += 2;
        if !self.go_to(|bytes| memmem::find(bytes, closing))? {
            return broken(format!("the file ends within {what}"));
        }
        self.at += closing.len();
        Ok(None)
    }

    /// Outside the records. Gives a fault.
    fn pass_text(&mut self) -> io::Result<Option<(u64, Cut)>> {
        self.stream.consume_text(std::mem::take(&mut self.at));
        self.at = match self.stream.find(0, |bytes| memchr(b'<', bytes))? {
            Found::At(end) => end,
            Found::EndOfFile | Found::TooFar => self.stream.bytes().len().min(LONGEST_RECORD),
        };
        let text = &self.stream.bytes()[..self.at];
        let blank_lines =
            memchr::memchr_iter(b'\n', &text[..text.len() - text.trim_ascii_start().len()]).count();
        let fault = self.surroundings.text(text, &self.around);
        Ok(fault.map(|own| (self.stream.line + blank_lines as u64, Cut::Fault(own))))
    }

    /// Keeps no more of what it passes than belongs to a record. Returns whether the sign was found.
    fn go_to(&mut self, search: impl Fn(&[u8]) -> Option<usize>) -> io::Result<bool> {
        if let Some(record) = self.record.as_mut().filter(|own| !own.is_too_long) {
            match self.stream.find(self.at, &search)? {
                Found::At(at) => self.at = at,
                Found::EndOfFile => self.at = self.stream.bytes().len(),
                Found::TooFar => record.is_too_long = true,
            }
            if !record.is_too_long {
                return Ok(self.at < self.stream.bytes().len());
            }
        }
        self.stream.consume_text(std::mem::take(&mut self.at));
        self.stream.skip_to(search)
    }

    fn end_of_file(&mut self) -> Next {
        self.has_ended = true;
        match self.innermost() {
            Some(name) => broken(format!(
                "the file ends before </{}>, so it may have been cut off",
                shown(name)
            )),
            None if self.surroundings.awaits_root() => {
                broken("the file ends before its root element, so it may have been cut off")
            }
            None => Ok(None),
        }
    }

    fn innermost(&self) -> Option<&[u8]> {
        self.starts.last().map(|start| &self.names[*start..])
    }

    /// The place of the `>` that ends the tag.
    fn end_of_tag(&mut self) -> Result<usize, End> {
        let (mut parser, mut fed) = (ElementParser::default(), self.at);
        loop {
            let bytes = self.stream.fill(fed + 1)?;
            match parser.feed(&bytes[fed..]) {
                Some(end) if fed + end - self.at <= LONGEST_RECORD => return Ok(fed + end),
                None if bytes.len() > fed && bytes.len() - self.at <= LONGEST_RECORD => {
                    fed = bytes.len()
                }
                _ => {
                    return broken(
                        "a tag does not end. It lacks its > or a quotation mark, or the file is cut off",
                    );
                }
            }
        }
    }

    fn tag(&mut self) -> Next {
        let end = self.end_of_tag()?;
        let (fault, closes) = match &self.stream.bytes()[self.at + 1..end] {
            [b'!', ..] => (None, false),
            [b'/', name @ ..] => match self.innermost() {
                Some(open) if open == name.trim_ascii_end() => (None, true),
                Some(open) => {
                    return broken(format!(
                        "</{}> stands where </{}> should",
                        shown(name),
                        shown(open)
                    ));
                }
                None => return broken(format!("</{}> has no start tag", shown(name))),
            },
            [.., b'/'] => (self.open(end - 1)?, true),
            _ => (self.open(end)?, false),
        };
        self.at = end + 1;
        Ok(closes.then(|| self.close()).flatten().or(fault.map(|own| self.fault(own))))
    }

    /// Gives a fault.
    fn open(&mut self, end: usize) -> Result<Option<String>, End> {
        let tag = &self.stream.bytes()[self.at + 1..end];
        let name = &tag[..tag.iter().position(u8::is_ascii_whitespace).unwrap_or(tag.len())];
        if self.starts.len() == DEEPEST || self.names.len() + name.len() > LONGEST_HEAD {
            return broken(
                "elements are nested more than 1,000 deep, or their names are too long. End tags may be missing",
            );
        }
        self.starts.push(self.names.len());
        self.names.extend_from_slice(name);
        if self.record.is_some() {
            return Ok(None);
        }
        if tag.len() + self.around.iter().map(String::len).sum::<usize>() > LONGEST_HEAD {
            return broken("the start tags around a record are longer than 64 KiB");
        }
        let tag =
            String::from_utf8_lossy(tag).replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
        let fault = self.surroundings.start_tag(&tag, self.around.len());
        if local_name(&tag) == "record" {
            let head = Head::within(&self.around, &tag)
                .or_else(|error| broken(format!("a start tag has a fault: {error}")))?;
            self.record =
                Some(OpenRecord { line: self.stream.line, head: head.into(), is_too_long: false });
        } else {
            self.around.push(tag);
        }
        Ok(fault)
    }

    fn close(&mut self) -> Option<(u64, Cut)> {
        self.names.truncate(self.starts.pop()?);
        self.around.truncate(self.starts.len());
        let record = self.record.take_if(|_| self.starts.len() == self.around.len());
        if record.is_some() {
            self.surroundings.record(&self.stream.bytes()[..self.at]);
        }
        let fault = self.starts.is_empty().then(|| self.surroundings.end_of_root()).flatten();
        match record {
            Some(OpenRecord { line, is_too_long: true, .. }) => Some((line, Cut::TooLong)),
            Some(OpenRecord { line, head, .. }) => Some((
                line,
                Cut::Record(Piece { head, bytes: self.stream.bytes()[..self.at].to_vec() }),
            )),
            None => fault.map(|own| self.fault(own)),
        }
    }
}

fn shown(name: &[u8]) -> String {
    String::from_utf8_lossy(&name[..name.len().min(60)]).into_owned()
}
