//! The four syntaxes of MARC. Cutting a file into records is apart from parsing them, so that a
//! broken record costs only itself, and that records can be parsed side by side.

mod directory;
mod iso;
mod json;
mod mrk;
mod xml;
mod xml_split;

use std::io::{self, Read};

use self::xml_split::XmlSplitter;
use super::{
    record::{Record, Tag},
    text::{Presumption, earlier_damage, resolve_sierra},
};
use crate::input::{
    decode::in_utf8,
    place::Start,
    stream::{LONGEST_RECORD, Stream},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Iso2709,
    Mrk,
    Xml,
    Json,
}

/// A record as its file has it.
pub(crate) struct Raw {
    pub(crate) bytes: Vec<u8>,
    pub(crate) start: Start,
    /// What cutting it out has shown to be wrong.
    pub(crate) fault: Option<String>,
}

pub(crate) enum Parsed<'a> {
    /// With the doubts about its text.
    Record(Record<'a>, Vec<String>),
    /// A harvest's word that the record with this identifier is deleted.
    Tombstone(String),
}

pub(crate) struct Unreadable {
    pub(crate) reason: String,
    /// As far as it can be made out.
    pub(crate) control_number: Option<String>,
}

pub(crate) type Splitter = Box<dyn Iterator<Item = io::Result<Raw>> + Send>;

impl Syntax {
    /// By the start of a file. JSON has a reader of its own, which tells.
    pub(crate) fn of(start: &[u8]) -> Option<Self> {
        match () {
            () if mrk::begins(start) => Some(Self::Mrk),
            () if xml_split::is_marc(start) => Some(Self::Xml),
            () if iso::begins(start) => Some(Self::Iso2709),
            () => None,
        }
    }

    /// `None` for JSON.
    pub(crate) fn splitter(self, source: Box<dyn Read + Send>) -> Option<Splitter> {
        let (mut stream, mut xml) = (Stream::new(source), XmlSplitter::default());
        let mut next: Box<dyn FnMut() -> io::Result<Option<Raw>> + Send> = match self {
            Self::Iso2709 => Box::new(move || iso::next(&mut stream)),
            Self::Mrk => Box::new(move || mrk::next(&mut stream)),
            Self::Xml => Box::new(move || xml.next(&mut stream)),
            Self::Json => return None,
        };
        Some(Box::new(std::iter::from_fn(move || next().transpose())))
    }

    pub(crate) fn parse(
        self,
        raw: &Raw,
        presumption: Presumption,
    ) -> Result<Parsed<'_>, Unreadable> {
        let bytes = &raw.bytes[..];
        let parsed = match (&raw.fault, self) {
            (Some(fault), _) => Err(fault.clone()),
            (None, Self::Iso2709) => directory::parse(bytes, presumption),
            (None, Self::Mrk) => mrk::parse(bytes, presumption),
            (None, Self::Xml) => in_utf8(bytes).and_then(xml::parse),
            (None, Self::Json) => in_utf8(bytes).and_then(json::parse),
        };
        let mut parsed = parsed
            .map_err(|reason| Unreadable { reason, control_number: self.control_number(bytes) })?;
        if let Parsed::Record(record, doubts) = &mut parsed {
            doubts.extend(earlier_damage(bytes, self == Self::Xml).map(str::to_owned));
            if record.leader.is_empty() {
                record.set_leader("".into());
            }
            if memchr::memchr(b'{', bytes).is_some() {
                record.texts_mut().for_each(resolve_sierra);
            }
        }
        Ok(parsed)
    }

    fn control_number(self, bytes: &[u8]) -> Option<String> {
        let after = |sign: &[u8]| Some(&bytes[memchr::memmem::find(bytes, sign)? + sign.len()..]);
        let (found, place, end) = match self {
            Self::Iso2709 => (directory::control_number(bytes), 0, 0x1e),
            Self::Mrk => (after(b"=001"), 0, b'\n'),
            Self::Xml => (after(b"\"001\">").or_else(|| after(b"'001'>")), 0, b'<'),
            Self::Json => (after(b"\"001\""), 1, b'"'),
        };
        let number = found?.split(|byte| *byte == end).nth(place)?.trim_ascii();
        (!number.is_empty()).then(|| String::from_utf8_lossy(number).into_owned())
    }
}

fn tag(text: &str) -> Result<Tag, String> {
    Tag::new(text.trim()).ok_or_else(|| format!("the tag {text:?} does not have three characters"))
}

/// An empty one is a blank.
fn indicator(text: &str) -> char {
    text.chars().next().unwrap_or(' ')
}

fn too_long(start: Start) -> Raw {
    let fault = format!("it is longer than {} MiB", LONGEST_RECORD >> 20);
    Raw { bytes: Vec::new(), start, fault: Some(fault) }
}
