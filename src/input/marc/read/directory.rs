//! Parses one record of ISO 2709.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

use super::{
    Parsed,
    iso::{END_OF_FIELD, END_OF_RECORD, number},
};
use crate::input::marc::{
    record::{Field, LEADER_LENGTH, Record, SUBFIELDS, Subfield, Tag},
    spares::Spares,
    text::{Charset, Decoder, Presumption},
};
use crate::input::stream::filler_in;

const DELIMITER: u8 = 0x1f;
const ENTRY: usize = 12;

type Fields<'a> = Vec<(Tag, &'a [u8])>;

pub(super) fn parse(bytes: &[u8], presumption: Presumption) -> Result<Parsed<'_>, String> {
    let (directory, data) =
        parts(bytes).ok_or("it has no leader and directory, so it is cut off or is no MARC")?;
    let fields = by_directory(directory, data).or_else(|| by_terminators(directory, data));
    let fields = fields.ok_or(match bytes.last() {
        Some(&END_OF_RECORD) => "its directory does not fit its fields",
        _ => "it is cut off",
    })?;
    let checked = str::from_utf8(data);
    let mut decoder = Decoder::choose(data, checked, presumption)?;
    // Checking each subfield again would take longer than all the rest.
    let valid = checked.ok().filter(|_| decoder.charset == Charset::Utf8);
    let mut decode = |part| {
        valid.and_then(|all| within(all, part)).map_or_else(|| decoder.decode(part), Cow::Borrowed)
    };
    let (mut record, mut doubts) = (Record::default(), Vec::new());
    record.set_leader(String::from_utf8_lossy(&bytes[..LEADER_LENGTH]));
    record.fields.reserve(fields.len());
    for (tag, content) in fields {
        if tag.is_control() {
            record.add_control(tag, decode(content));
        } else {
            let mut field = data_field(tag, content, DELIMITER, &mut decode, &mut doubts);
            field.subfields.iter_mut().for_each(|own| own.code.make_ascii_lowercase());
            record.fields.push(field);
        }
    }
    doubts.extend(decoder.doubt);
    Ok(Parsed::Record(record, doubts))
}

fn within<'a>(all: &'a str, part: &[u8]) -> Option<&'a str> {
    let start = part.as_ptr().addr().checked_sub(all.as_ptr().addr())?;
    all.get(start..start + part.len())
}

/// Indicators, then subfields. Text that stands in no subfield is kept as `$a`.
pub(super) fn data_field<'a>(
    tag: Tag,
    content: &'a [u8],
    delimiter: u8,
    mut decode: impl FnMut(&'a [u8]) -> Cow<'a, str>,
    doubts: &mut Vec<String>,
) -> Field<'a> {
    let (ends, mut start) = (memchr_iter(delimiter, content).chain([content.len()]), 0);
    let mut pieces =
        ends.map(|end| &content[std::mem::replace(&mut start, end + 1)..end]).peekable();
    let is_indicator = |byte: &u8| matches!(byte, b'0'..=b'9' | b' ' | b'\\');
    let (indicators, stray) = match pieces.next().unwrap_or_default() {
        [first, second] => ([*first, *second], &[][..]),
        [first, second, rest @ ..] if is_indicator(first) && is_indicator(second) => {
            ([*first, *second], rest)
        }
        [first] if pieces.peek().is_some() => ([*first, b' '], &[][..]),
        text => ([b' '; 2], text),
    };
    let mut subfields = SUBFIELDS.with(Spares::take);
    if !stray.iter().all(is_indicator)
        || (pieces.peek().is_none() && !stray.trim_ascii().is_empty())
    {
        doubts.push(format!("{tag} has text outside its subfields, which was read as $a"));
        subfields.push(Subfield { code: 'a', text: decode(stray) });
    }
    for piece in pieces {
        let (code, text) = match piece {
            [code @ ..0x80, text @ ..] => (char::from(*code), text),
            [_, ..] => wide_code(piece),
            // A doubled delimiter.
            [] => continue,
        };
        if !text.is_empty() {
            subfields.push(Subfield { code, text: decode(text) });
        }
    }
    Field { tag, indicators: indicators.map(char::from), subfields }
}

fn wide_code(piece: &[u8]) -> (char, &[u8]) {
    match piece.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        Some(code) => (code, &piece[code.len_utf8()..]),
        None => (char::REPLACEMENT_CHARACTER, &piece[1..]),
    }
}

fn parts(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let rest = bytes.get(LEADER_LENGTH..)?;
    let end = memchr(END_OF_FIELD, rest)?;
    Some((&rest[..end], &rest[end + 1..]))
}

pub(super) fn control_number(bytes: &[u8]) -> Option<&[u8]> {
    let (directory, data) = parts(bytes)?;
    let entry = directory.as_chunks::<ENTRY>().0.iter().rfind(|own| own.starts_with(b"001"))?;
    data.get(number(&entry[7..])?..)
}

/// In the order of the data. `None` unless the entries fit exactly, and leave no field out.
fn by_directory<'a>(directory: &[u8], data: &'a [u8]) -> Option<Fields<'a>> {
    let (entries, []) = directory.as_chunks::<ENTRY>() else { return None };
    let mut fields = Vec::with_capacity(entries.len());
    for entry in entries {
        let (length, offset) = (number(&entry[3..7])?, number(&entry[7..])?);
        let content = data.get(offset..offset + length)?.strip_suffix(&[END_OF_FIELD])?;
        fields.push((Tag::new(&entry[..3])?, content));
    }
    fields.sort_by_key(|(_, content)| content.as_ptr());
    let covered: usize = fields.iter().map(|(_, content)| content.len() + 1).sum();
    data.get(covered..).is_some_and(|rest| filler_in(rest) == rest.len()).then_some(fields)
}

/// For lengths that count characters, or that have outgrown their digits.
fn by_terminators<'a>(directory: &[u8], data: &'a [u8]) -> Option<Fields<'a>> {
    const OFFSETS: usize = 100_000;
    let mut contents = Vec::from_iter(data.split(|byte| *byte == END_OF_FIELD));
    match contents.pop()? {
        rest if filler_in(rest) == rest.len() => {}
        [last @ .., END_OF_RECORD] => contents.push(last),
        _ => return None,
    }
    let tags = match directory.as_chunks::<ENTRY>() {
        (entries, []) if entries.len() == contents.len() => {
            let mut entries = Vec::from_iter(entries);
            if data.len() < OFFSETS && entries.iter().all(|own| number(&own[7..]).is_some()) {
                entries.sort_by_key(|entry| number(&entry[7..]));
            }
            entries.iter().map(|entry| Tag::new(&entry[..3])).collect()
        }
        _ => widened(directory, &contents),
    };
    Some(tags?.into_iter().zip(contents).collect())
}

/// The tags of a directory whose numbers have as many digits as they need.
fn widened(mut directory: &[u8], contents: &[&[u8]]) -> Option<Vec<Tag>> {
    let (mut tags, mut offset) = (Vec::new(), 0);
    for content in contents {
        let length = content.len() + 1;
        tags.push(Tag::new(directory.get(..3)?)?);
        directory = directory.get(3 + format!("{length:04}{offset:05}").len()..)?;
        offset += length;
    }
    directory.is_empty().then_some(tags)
}
