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
};
use crate::input::{
    decode::Source,
    stream::{Found, LONGEST_RECORD, Stream},
};

const DEEPEST: usize = 1_000;
/// Of the start tags around the records together, since each record gets a copy.
const LONGEST_HEAD: usize = 64 << 10;
/// They say that a search or a harvest has found nothing.
const EMPTY_ANSWERS: [&[u8]; 2] = [b"searchRetrieveResponse", b"noRecordsMatch"];

pub(super) enum Cut {
    Record(Piece),
    TooLong,
    /// Nothing more can be read.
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
    content: Content,
    has_ended: bool,
}

struct OpenRecord {
    line: u64,
    head: Arc<Head>,
    is_too_long: bool,
}

/// What the file has shown so far.
enum Content {
    Nothing,
    /// The name of the first element that is no collection.
    Strange(String),
    Expected,
}

enum Fault {
    Io(io::Error),
    Break(String),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// Each with its line.
impl Iterator for Splitter {
    type Item = io::Result<(u64, Cut)>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ended {
            match self.advance() {
                Ok(None) => {}
                Ok(Some(cut)) => return Some(Ok(cut)),
                Err(Fault::Io(error)) => return Some(Err(error)),
                Err(Fault::Break(cause)) => return Some(Ok(self.give_up(&cause))),
            }
        }
        None
    }
}

impl Splitter {
    pub(super) fn new(source: Source) -> Self {
        Self {
            stream: Stream::new(source),
            at: 0,
            names: Vec::new(),
            starts: Vec::new(),
            around: Vec::new(),
            record: None,
            content: Content::Nothing,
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
        (self.stream.line, Cut::Break(format!("the XML breaks here: {cause}. {loss}")))
    }

    /// Past the next piece of markup.
    fn advance(&mut self) -> Result<Option<(u64, Cut)>, Fault> {
        if !self.go_to(|bytes| memchr(b'<', bytes))? {
            return self.end_of_file();
        }
        let (closing, what): (&[u8], _) = match self.stream.fill(self.at + 4)?[self.at + 1..] {
            [b'!', b'-', b'-', ..] => (b"-->", "a comment"),
            [b'!', b'[', ..] => (b"]]>", "a CDATA section"),
            [b'?', ..] => (b"?>", "a processing instruction"),
            // The declarations within a DOCTYPE are then passed over one by one.
            [b'!', b'D', ..] => {
                self.at += 1;
                return Ok(None);
            }
            [b'!' | b'/' | b'_' | b'A'..=b'Z' | b'a'..=b'z' | 0x80.., ..] => return self.tag(),
            _ => {
                self.at += 1;
                return Ok(None);
            }
        };
        self.at += 2;
        match self.go_to(|bytes| memmem::find(bytes, closing))? {
            true => Ok(None),
            false => Err(Fault::Break(format!("the file ends within {what}"))),
        }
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

    fn end_of_file(&mut self) -> Result<Option<(u64, Cut)>, Fault> {
        self.has_ended = true;
        if let Some(name) = self.innermost() {
            return Err(Fault::Break(format!(
                "the file ends before </{}>, so it may have been cut off",
                shown(name)
            )));
        }
        let Content::Strange(name) = &self.content else { return Ok(None) };
        let text =
            format!("the file has <{name}>, but no <record> element. Each record must be one");
        Ok(Some((1, Cut::Break(text))))
    }

    fn innermost(&self) -> Option<&[u8]> {
        self.starts.last().map(|start| &self.names[*start..])
    }

    /// The place of the `>` that ends the tag.
    fn end_of_tag(&mut self) -> Result<usize, Fault> {
        let (mut parser, mut fed) = (ElementParser::default(), self.at);
        loop {
            let bytes = self.stream.fill(fed + 1)?;
            match parser.feed(&bytes[fed..]) {
                Some(end) if fed + end - self.at <= LONGEST_RECORD => return Ok(fed + end),
                None if bytes.len() > fed && bytes.len() - self.at <= LONGEST_RECORD => fed = bytes.len(),
                _ => return Err(Fault::Break("a tag does not end. It lacks its > or a quotation mark, or the file is cut off".to_owned())),
            }
        }
    }

    fn tag(&mut self) -> Result<Option<(u64, Cut)>, Fault> {
        let end = self.end_of_tag()?;
        let closes = match &self.stream.bytes()[self.at + 1..end] {
            [b'!', ..] => false,
            [b'/', name @ ..] => match self.innermost() {
                Some(open) if open == name.trim_ascii_end() => true,
                Some(open) => {
                    return Err(Fault::Break(format!(
                        "</{}> stands where </{}> should",
                        shown(name),
                        shown(open)
                    )));
                }
                None => return Err(Fault::Break(format!("</{}> has no start tag", shown(name)))),
            },
            [.., b'/'] => self.open(end - 1).map(|()| true)?,
            _ => self.open(end).map(|()| false)?,
        };
        self.at = end + 1;
        Ok(if closes { self.close() } else { None })
    }

    fn open(&mut self, end: usize) -> Result<(), Fault> {
        let tag = &self.stream.bytes()[self.at + 1..end];
        let name = &tag[..tag.iter().position(u8::is_ascii_whitespace).unwrap_or(tag.len())];
        if self.starts.len() == DEEPEST || self.names.len() + name.len() > LONGEST_HEAD {
            return Err(Fault::Break("elements are nested more than 1,000 deep, or their names are too long. End tags may be missing".to_owned()));
        }
        self.starts.push(self.names.len());
        self.names.extend_from_slice(name);
        if self.record.is_some() {
            return Ok(());
        }
        if tag.len() + self.around.iter().map(String::len).sum::<usize>() > LONGEST_HEAD {
            return Err(Fault::Break(
                "the start tags around a record are longer than 64 KiB".to_owned(),
            ));
        }
        let text =
            String::from_utf8_lossy(tag).replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
        if local_name(&text) == "record" {
            let head = Head::within(&self.around, &text)
                .map_err(|error| Fault::Break(format!("a start tag has a fault: {error}")))?;
            self.record =
                Some(OpenRecord { line: self.stream.line, head: head.into(), is_too_long: false });
            self.content = Content::Expected;
            return Ok(());
        }
        if EMPTY_ANSWERS.iter().any(|sign| memmem::find(tag, sign).is_some()) {
            self.content = Content::Expected;
        } else if matches!(self.content, Content::Nothing) && local_name(&text) != "collection" {
            self.content = Content::Strange(shown(name));
        }
        self.around.push(text);
        Ok(())
    }

    fn close(&mut self) -> Option<(u64, Cut)> {
        self.names.truncate(self.starts.pop()?);
        self.around.truncate(self.starts.len());
        let OpenRecord { line, head, is_too_long } =
            self.record.take_if(|_| self.starts.len() == self.around.len())?;
        let piece = || Piece { head, bytes: self.stream.bytes()[..self.at].to_vec() };
        Some((line, if is_too_long { Cut::TooLong } else { Cut::Record(piece()) }))
    }
}

fn shown(name: &[u8]) -> String {
    String::from_utf8_lossy(&name[..name.len().min(60)]).into_owned()
}
