//! The ways in which systems spell a character that MARC-8 lacks.

use std::borrow::Cow;

/// `&#x2603;` or `<U+2603>` at the start, and its length.
pub(super) fn reference(bytes: &[u8]) -> Option<(char, usize)> {
    character(bytes, b"&#x", b';', 1).or_else(|| character(bytes, b"<U+", b'>', 4))
}

/// Sierra's `{u2603}` at the start, and its length.
pub(super) fn sierra(bytes: &[u8]) -> Option<(char, usize)> {
    character(bytes, b"{u", b'}', 4)
}

/// MarcEdit's `{U+2603}` likewise.
pub(super) fn marcedit(bytes: &[u8]) -> Option<(char, usize)> {
    character(bytes, b"{U+", b'}', 4)
}

/// They survive a conversion to UTF-8, or to any other syntax.
pub(in crate::input::marc) fn resolve_sierra(text: &mut Cow<str>) {
    let (mut resolved, mut rest) = (String::new(), &**text);
    while let Some(at) = rest.find("{u") {
        let (c, length) = sierra(&rest.as_bytes()[at..]).unwrap_or(('{', 1));
        resolved.push_str(&rest[..at]);
        resolved.push(c);
        rest = &rest[at + length..];
    }
    if !resolved.is_empty() {
        *text = (resolved + rest).into();
    }
}

fn character(bytes: &[u8], start: &[u8], end: u8, fewest_digits: usize) -> Option<(char, usize)> {
    const MOST_DIGITS: usize = 6;
    let number = |bytes: &[u8]| {
        let rest = bytes.strip_prefix(start)?;
        let digits =
            rest.iter().take(MOST_DIGITS).take_while(|own| own.is_ascii_hexdigit()).count();
        let value = u32::from_str_radix(str::from_utf8(&rest[..digits]).ok()?, 16).ok()?;
        (digits >= fewest_digits && rest.get(digits) == Some(&end))
            .then_some((value, start.len() + digits + 1))
    };
    let (first, length) = number(bytes)?;
    char::from_u32(first).map(|c| (c, length)).or_else(|| {
        let (second, more) = number(&bytes[length..])?;
        let pair = [u16::try_from(first).ok()?, u16::try_from(second).ok()?];
        Some((char::decode_utf16(pair).next()?.ok()?, length + more))
    })
}
