//! Decodes MARC-8. Each subfield starts afresh, and nothing is normalised.

use std::borrow::Cow;

use super::{
    ESC, escapes,
    table::{Glyph, Set},
};

const FIRST_SETS: [Set; 2] = [Set::ASCII, Set::ANSEL];

struct Reader {
    /// For the bytes without and with the top bit.
    sets: [Set; 2],
    text: String,
    /// They stand before their letter, and wait for it.
    marks: String,
    is_damaged: bool,
}

pub(super) fn has_escapes(bytes: &[u8]) -> bool {
    memchr::memchr_iter(ESC, bytes).any(|at| designation(&bytes[at..]).is_some())
}

/// The text, and whether some of it had to be guessed.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    let is_plain = |byte: &u8| byte.is_ascii() && !matches!(*byte, ESC | b'#' | b'+');
    if bytes.iter().all(is_plain)
        && let Ok(text) = str::from_utf8(bytes)
    {
        return (text.into(), false);
    }
    let text = String::with_capacity(bytes.len() + bytes.len() / 4);
    let mut reader = Reader { sets: FIRST_SETS, text, marks: String::new(), is_damaged: false };
    let mut rest = bytes;
    while let Some(&first) = rest.first() {
        rest = &rest[reader.step(first, rest)..];
    }
    ((reader.text + &reader.marks).into(), reader.is_damaged)
}

/// The half and the set that an escape chooses, and its length.
fn designation(bytes: &[u8]) -> Option<(usize, Set, usize)> {
    let (half, rest) = match bytes.get(1..)? {
        [b's', ..] => return Some((0, Set::ASCII, 2)),
        [set @ (b'g' | b'b' | b'p'), ..] => return Some((0, Set(*set), 2)),
        [b'$', b')' | b'-', rest @ ..] | [b')' | b'-', rest @ ..] => (1, rest),
        [b'$', b'(' | b',', rest @ ..] | [b'(' | b',' | b'$', rest @ ..] => (0, rest),
        _ => return None,
    };
    let rest = rest.strip_prefix(b"!").or(rest.strip_prefix(b" ")).unwrap_or(rest);
    let set = rest.first().filter(|set| b"BE1234NQSgbp".contains(set))?;
    Some((half, Set(*set), bytes.len() - rest.len() + 1))
}

impl Reader {
    /// Returns how many bytes it has read.
    fn step(&mut self, first: u8, rest: &[u8]) -> usize {
        let set = self.sets[usize::from(first >> 7)];
        let spelt = match first {
            b'&' | b'<' if set == Set::ASCII => escapes::reference(rest),
            // Sierra writes these in ASCII, whichever set is in force.
            b'{' if set != Set::ASCII => escapes::sierra(rest),
            b'{' if !self.marks.is_empty() => escapes::sierra(rest),
            _ => None,
        };
        let (glyph, length) = match (spelt, first) {
            (Some((c, length)), _) => (Some(Glyph::Spacing(c)), length),
            (_, ESC) => return self.escape(rest),
            (_, ..=b' ' | 0x7f) => (Some(Glyph::Spacing(first.into())), 1),
            // The marks around what does not sort, and the joiners, belong to no set.
            (_, 0x88) => (Some(Glyph::Spacing('\u{98}')), 1),
            (_, 0x89) => (Some(Glyph::Spacing('\u{9c}')), 1),
            (_, 0x8d) => (Some(Glyph::Spacing('\u{200d}')), 1),
            (_, 0x8e) => (Some(Glyph::Spacing('\u{200c}')), 1),
            (_, 0x80..=0xa0) => (None, 1),
            _ if set == Set::EAST_ASIAN => (rest.get(..3).and_then(|own| set.glyph(own)), 3),
            _ => (set.glyph(&[first]), 1),
        };
        let (glyph, length) =
            glyph.map_or_else(|| self.guess(set, first, rest), |own| (own, length));
        match glyph {
            Glyph::Spacing(c) => {
                self.text.push(c);
                if !self.marks.is_empty() {
                    self.text.extend(self.marks.drain(..));
                }
            }
            Glyph::Combining(mark) => self.marks.push(mark),
            Glyph::Nothing => {}
        }
        length
    }

    fn escape(&mut self, rest: &[u8]) -> usize {
        let Some((half, set, length)) = designation(rest) else {
            self.is_damaged = true;
            return 1;
        };
        self.sets[half] = set;
        length
    }

    /// For a code that its set lacks. Mostly the escape back to ASCII is missing.
    fn guess(&mut self, set: Set, first: u8, rest: &[u8]) -> (Glyph, usize) {
        const UNKNOWN: Glyph = Glyph::Spacing(char::REPLACEMENT_CHARACTER);
        self.is_damaged = true;
        let is_known_at = |at: usize| rest.get(at..at + 3).and_then(|own| set.glyph(own)).is_some();
        match set {
            Set::EAST_ASIAN if is_known_at(3) && !rest[..3].contains(&b' ') => (UNKNOWN, 3),
            Set::EAST_ASIAN if is_known_at(2) && rest[1] != b' ' => (UNKNOWN, 2),
            _ if !first.is_ascii() => (UNKNOWN, 1),
            // Sierra takes the three Greek symbols for the whole alphabet.
            Set::GREEK_SYMBOLS => {
                self.sets[0] = Set::GREEK;
                (Set::GREEK.glyph(&[first]).unwrap_or(UNKNOWN), 1)
            }
            _ => (Glyph::Spacing(first.into()), 1),
        }
    }
}
