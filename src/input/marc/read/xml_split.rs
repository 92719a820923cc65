//! Cuts MARCXML into records, whatever is wrapped around them.
//!
//! It looks at the names of tags alone. A parser would give up the rest of the file at one fault.

use std::{io, sync::LazyLock};

use memchr::{memchr, memmem};
use regex::bytes::Regex;

use super::{Raw, Start, too_long};
use crate::input::stream::{Found, Stream, filler_in};

const LONGEST_NAME: usize = 80;
/// With its attributes. A longer one is not taken for an empty element.
const LONGEST_TAG: usize = 1 << 10;

#[derive(Default)]
pub(super) struct XmlSplitter {
    /// The name of the document's root, until its end has been seen.
    root: Option<Vec<u8>>,
}

/// A record whose start is the start of the stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// OAI-PMH and SRU call their wrappers `record` too.
    MaybeWrapper,
    Marc,
    /// Fields without the tag that begins their record.
    Headless,
}

enum Sign {
    RecordStart,
    RecordEnd,
    Field,
    /// A comment or CDATA, with what ends it.
    Opaque(&'static [u8]),
    Other,
}

pub(super) fn is_marc(start: &[u8]) -> bool {
    static SIGNS: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?-u)(?:<|&lt;)(?:[\w.-]+:)?(?:leader|controlfield)[\s>&]|loc\.gov/MARC21/slim["']|metadataPrefix=["']marc|header status=["']deleted|code=["']noRecordsMatch"#).ok()
    });
    start[filler_in(start)..].starts_with(b"<")
        && SIGNS.as_ref().is_some_and(|own| own.is_match(start))
}

impl XmlSplitter {
    pub(super) fn next(&mut self, stream: &mut Stream) -> io::Result<Option<Raw>> {
        let (mut open, mut at) = (None, 0);
        let mut sought: &[u8] = b"<";
        loop {
            let search = |bytes: &[u8]| match sought {
                [sign] => memchr(*sign, bytes),
                _ => memmem::find(bytes, sought),
            };
            let found = match open {
                Some(_) => stream.find(at, search)?,
                None => {
                    stream.consume_text(at);
                    if stream.skip_to(search)? { Found::At(0) } else { Found::EndOfFile }
                }
            };
            let start = Start::StartLine(stream.line);
            let tag = match found {
                Found::At(tag) => tag,
                Found::EndOfFile if sought != b"<" => {
                    self.root = None;
                    let fault = "a comment or CDATA section is never closed, and takes the rest of the file along";
                    return Ok(Some(take(stream, stream.bytes().len(), Some(fault))));
                }
                Found::EndOfFile => return Ok(self.end(stream, open)),
                Found::TooFar => {
                    stream.consume_text(at);
                    stream.skip_to(|bytes| memmem::find(bytes, b"rd>"))?;
                    return Ok(Some(too_long(start)));
                }
            };
            at = tag + 1;
            if std::mem::replace(&mut sought, b"<") != b"<" {
                continue;
            }
            match (self.sign(&stream.fill(at + LONGEST_TAG)?[at..]), open) {
                (Sign::Opaque(end), _) => sought = end,
                (Sign::RecordStart, Some(Open::Marc | Open::Headless)) => {
                    return Ok(Some(take(stream, tag, Some("its end tag is missing"))));
                }
                (Sign::RecordStart, _) => {
                    stream.consume_text(tag);
                    (open, at) = (Some(Open::MaybeWrapper), 1);
                }
                (Sign::Field, None) => open = Some(Open::Headless),
                (Sign::Field, Some(Open::MaybeWrapper)) => open = Some(Open::Marc),
                (Sign::RecordEnd, Some(open)) => {
                    let rest = &stream.bytes()[at..];
                    let end = memchr(b'>', &rest[..rest.len().min(LONGEST_NAME)])
                        .map_or(0, |own| own + 1);
                    let fault = (open == Open::Headless).then_some("its start tag is missing");
                    return Ok(Some(take(stream, at + end, fault)));
                }
                _ => {}
            }
        }
    }

    /// `rest` follows a `<`.
    fn sign(&mut self, rest: &[u8]) -> Sign {
        let (is_end, rest) = match rest {
            [b'!', b'-', b'-', ..] => return Sign::Opaque(b"-->"),
            [b'!', b'[', ..] => return Sign::Opaque(b"]]>"),
            [b'!' | b'?', ..] | [] => return Sign::Other,
            [b'/', rest @ ..] => (true, rest),
            rest => (false, rest),
        };
        let ends_name = |byte: &u8| matches!(byte, 0..=b' ' | b'>' | b'/' | b'<');
        let name = &rest[..rest.iter().take(LONGEST_NAME).position(ends_name).unwrap_or(0)];
        match &self.root {
            None if !is_end && !is_empty_element(rest) => self.root = Some(name.to_vec()),
            Some(root) if is_end && root == name => self.root = None,
            _ => {}
        }
        match (is_end, name.rsplit(|byte| *byte == b':').next().unwrap_or_default()) {
            (false, b"record") if !is_empty_element(rest) => Sign::RecordStart,
            (true, b"record") => Sign::RecordEnd,
            (false, b"leader" | b"controlfield" | b"datafield") => Sign::Field,
            _ => Sign::Other,
        }
    }

    fn end(&mut self, stream: &mut Stream, open: Option<Open>) -> Option<Raw> {
        let fault = match (self.root.take(), open) {
            (_, Some(_)) => "it is cut off",
            (Some(_), None) => {
                "the file ends before the tag that closes it, so it may have been cut off"
            }
            (None, None) => return None,
        };
        Some(take(stream, stream.bytes().len(), Some(fault)))
    }
}

fn is_empty_element(tag: &[u8]) -> bool {
    memchr(b'>', &tag[..tag.len().min(LONGEST_TAG)]).is_some_and(|end| tag[..end].ends_with(b"/"))
}

fn take(stream: &mut Stream, length: usize, fault: Option<&str>) -> Raw {
    let (bytes, start) = (stream.bytes()[..length].to_vec(), Start::StartLine(stream.line));
    stream.consume_text(length);
    Raw { bytes, start, fault: fault.map(str::to_owned) }
}
