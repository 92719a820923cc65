//! MARC as text, a line for each field, as MarcEdit and MARCMaker write it.

use std::io;

use memchr::memchr2;

use super::{LONGEST_RECORD, Parsed, Raw, Start, directory::data_field, too_long};
use crate::input::marc::{
    record::{Record, Tag},
    text::{Charset, Decoder, Presumption, mnemonics},
};
use crate::input::stream::{Found, Stream, filler_in};

/// A record has each of these once, so they tell its end from a stray blank line.
const SINGLE: [Tag; 3] = [Tag::LEADER, Tag::CONTROL_NUMBER, Tag::TITLE];

pub(super) fn begins(start: &[u8]) -> bool {
    let is_leader = |line| tag_of(line) == Some(Tag::LEADER);
    let first = &start[filler_in(start)..];
    tag_of(first).is_some_and(Tag::is_control) || lines(start).take(20).any(is_leader)
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r'));
    lines.filter(|line| filler_in(line) < line.len())
}

fn tag_of(line: &[u8]) -> Option<Tag> {
    match &line[filler_in(line)..] {
        [b'=', b'0', b'0', b'0', ..] => Some(Tag::LEADER),
        [b'=', a, b, c] | [b'=', a, b, c, b' ' | b'\t' | b'\r' | b'\n', ..] => {
            Some(Tag([*a, *b, *c].map(|own| own.to_ascii_uppercase())))
                .filter(|tag| tag.0.iter().all(u8::is_ascii_alphanumeric))
        }
        _ => None,
    }
}

pub(super) fn next(stream: &mut Stream) -> io::Result<Option<Raw>> {
    if !stream.skip_filler()? {
        return Ok(None);
    }
    let start = Start::StartLine(stream.line);
    // With the latest blank line, and what the record had before it.
    let (mut seen, mut gap, mut at) = ([false; 3], None::<(usize, [bool; 3])>, 0);
    let (length, is_cut_off) = loop {
        let end = match stream.find(at, |bytes| memchr2(b'\n', b'\r', bytes))? {
            Found::At(end) => {
                end + 1 + usize::from(stream.fill(end + 2)?[end..].starts_with(b"\r\n"))
            }
            Found::EndOfFile => stream.bytes().len(),
            Found::TooFar => {
                stream.consume_text(LONGEST_RECORD);
                stream.skip_to(|bytes| memchr::memmem::find(bytes, b"=LD"))?;
                return Ok(Some(too_long(start)));
            }
        };
        let line = &stream.bytes()[at..end];
        let single = SINGLE.iter().position(|own| Some(*own) == tag_of(line));
        match (single, gap) {
            _ if line.is_empty() => break (at, false),
            (Some(single), Some((blank, before))) if before[single] => break (blank, false),
            (Some(0), _) if seen[0] || tag_of(stream.bytes()).is_none() => break (at, false),
            (Some(single), _) => seen[single] = true,
            _ if filler_in(line) == line.len() => gap = Some((at, seen)),
            _ => {}
        }
        if end == stream.bytes().len() && !matches!(line.last(), Some(b'\n' | b'\r')) {
            break (
                end,
                (line.starts_with(b"=") && line.len() < 7)
                    || matches!(line, [.., b'$'] | [.., b'$', _]),
            );
        }
        at = end;
    };
    let bytes = stream.bytes()[..length].to_vec();
    stream.consume_text(length);
    Ok(Some(Raw { bytes, start, fault: is_cut_off.then(|| "it is cut off".to_owned()) }))
}

pub(super) fn parse(bytes: &[u8], presumption: Presumption) -> Result<Parsed<'_>, String> {
    let mut decoder = Decoder::choose(bytes, str::from_utf8(bytes), presumption)?;
    if mnemonics::are_marc8(bytes) {
        decoder.charset = Charset::Marc8;
    }
    let (mut record, mut doubts) = (Record::default(), Vec::new());
    for (tag, content) in fields(bytes)? {
        // A field that was joined from several lines cannot lend its text.
        let mut decode = |text: &[u8]| mnemonics::decode(text, &mut decoder).into_owned();
        if tag == Tag::LEADER || tag.is_control() {
            let blanked =
                Vec::from_iter(content.iter().map(|own| if *own == b'\\' { b' ' } else { *own }));
            match tag {
                Tag::LEADER => record.set_leader(decode(&blanked).into()),
                _ => record.add_control(tag, decode(&blanked).into()),
            }
        } else {
            let mut field =
                data_field(tag, &content, b'$', |text| decode(text).into(), &mut doubts)
                    .into_owned();
            field.indicators = field.indicators.map(|own| if own == '\\' { ' ' } else { own });
            record.fields.push(field);
        }
    }
    doubts.extend(decoder.doubt);
    Ok(Parsed::Record(record, doubts))
}

/// A line without a tag goes on from the one before.
fn fields(bytes: &[u8]) -> Result<Vec<(Tag, Vec<u8>)>, String> {
    let mut fields: Vec<(Tag, Vec<u8>)> = Vec::new();
    for line in lines(bytes) {
        let trimmed = &line[filler_in(line)..];
        // It has a tag, or subfields from its start: it was meant as a field.
        let is_field = trimmed.starts_with(b"=") && trimmed.get(1) != Some(&b' ')
            || matches!(trimmed, [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..] if trimmed.iter().take(8).any(|own| *own == b'$'));
        match (tag_of(line), fields.last_mut()) {
            (Some(tag), _) => {
                let rest = &trimmed[4..];
                let content = rest.strip_prefix(b"  ").or(rest.get(1..)).unwrap_or_default();
                fields.push((tag, content.to_vec()));
            }
            (None, Some((_, content))) if !is_field => {
                content.extend(
                    (!content.ends_with(b" ") && !trimmed.starts_with(b"$")).then_some(b' '),
                );
                content.extend(trimmed);
            }
            (None, _) => {
                let start = String::from_utf8_lossy(&trimmed[..trimmed.len().min(20)]);
                return Err(format!(
                    "the line {start:?} does not begin with =, a tag and two spaces"
                ));
            }
        }
    }
    Ok(fields)
}
