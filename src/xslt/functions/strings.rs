//! Functions on strings.

use foldhash::HashMap;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use super::Arguments;
use crate::xslt::{
    error::{Result, fail, quoted},
    tree::{trim, words},
    value::{Item, Number, Sequence, one, optional},
};

pub(super) const IN_URI_PART: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
#[rustfmt::skip]
pub(super) const IN_IRI: &AsciiSet = &CONTROLS
    .add(b' ').add(b'<').add(b'>').add(b'"').add(b'{').add(b'}').add(b'|').add(b'\\').add(b'^').add(b'`');

pub(super) fn string<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    one(a.items(0).first().map_or(Ok(""), |item| item.string(a.space))?)
}

pub(super) fn concat<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let parts = a.values.iter().flatten().map(|item| item.string(a.space));
    one(a.space.join(&parts.collect::<Result<SmallVec<[_; 8]>>>()?, "")?)
}

pub(super) fn join<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    one(a.space.join(&Vec::from_iter(a.atomics(0).filter_map(|own| own.as_text())), a.text(1))?)
}

pub(super) fn substring<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let offset = |text: &str, count| match count < text.len() {
        true => text.char_indices().nth(count).map_or(text.len(), |(at, _)| at),
        false => text.len(),
    };
    let (text, span) = (a.text(0), a.span());
    let rest = &text[offset(text, span.start)..];
    one(&rest[..offset(rest, span.len())])
}

/// What stands before and after the second argument in the first.
pub(super) fn halves<'a>(a: &Arguments<'_, 'a>) -> (&'a str, &'a str) {
    let (text, sought) = (a.text(0), a.text(1));
    let at = memchr::memmem::find(text.as_bytes(), sought.as_bytes());
    at.map_or(("", ""), |at| (&text[..at], &text[at + sought.len()..]))
}

pub(super) fn normalize_space<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    match trim(a.text(0)) {
        text if !text.contains(['\t', '\n', '\r']) && !text.contains("  ") => one(text),
        text => {
            let mut normal: String = words(text).flat_map(|word| [word, " "]).collect();
            normal.pop();
            a.give(&normal)
        }
    }
}

pub(super) fn normalize_unicode<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let (text, form) = (a.text(0), a.optional_text(1).unwrap_or("NFC"));
    a.give(&match &*trim(form).to_ascii_uppercase() {
        "" => return one(text),
        "NFC" => text.nfc().collect::<String>(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => fail!("{} is none of NFC, NFD, NFKC and NFKD", quoted(form)),
    })
}

pub(super) fn translate<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    const SHORT: usize = 100;
    let (text, from, to) = (a.text(0), a.text(1), a.text(2));
    let pairs = || from.chars().zip(to.chars().map(Some).chain(std::iter::repeat(None)));
    if from.len() <= SHORT {
        if !from.chars().any(|c| text.contains(c)) {
            return one(text);
        }
        let translated = |c| pairs().find(|(own, _)| *own == c).map_or(Some(c), |(_, new)| new);
        return a.give(&text.chars().filter_map(translated).collect::<String>());
    }
    let mut table = HashMap::default();
    pairs().for_each(|(old, new)| _ = table.entry(old).or_insert(new));
    a.give(
        &text.chars().filter_map(|c| table.get(&c).copied().unwrap_or(Some(c))).collect::<String>(),
    )
}

pub(super) fn compare<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let both = a.optional_text(0).zip(a.optional_text(1));
    optional(both.map(|(left, right)| Number::Integer(left.cmp(right) as i128)))
}

pub(super) fn codepoint_equal<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    optional(a.optional_text(0).zip(a.optional_text(1)).map(|(left, right)| left == right))
}

pub(super) fn from_codepoints<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let character = |code: i128| match u32::try_from(code).ok().and_then(char::from_u32) {
        Some(c @ ('\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)) => Ok(c),
        _ => fail!("{code} is no character of XML"),
    };
    let codes = a.atomics(0).filter_map(|own| own.as_number()?.to_integer());
    a.give(&codes.map(character).collect::<Result<String>>()?)
}

pub(super) fn to_codepoints<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    a.space.check_room(a.text(0).len() * size_of::<Item>())?;
    Ok(a.text(0).chars().map(|c| Item::from(c as usize)).collect())
}

pub(super) fn escape<'a>(
    a: &mut Arguments<'_, 'a>,
    special: &'static AsciiSet,
) -> Result<Sequence<'a>> {
    a.give(&utf8_percent_encode(a.text(0), special).to_string())
}
