//! Tells MARC-8 from Latin-1.
//!
//! MARC-8's combining marks have the codes of Latin-1's accented letters, so what follows one
//! tells: `E1 e` is a common `è` in the first, and an unlikely `áe` in the second.

use super::{
    marc8::has_escapes,
    table::{Glyph, Set},
};

/// A mark, the letters after it that speak for MARC-8, and those that fit either.
/// Any other letter, and any other mark, speaks against it.
const MARKS: [(u8, &str, &str); 18] = [
    (0xe0, "aeiouy", ""),
    (0xe1, "aeiouy", ""),
    (0xe2, "aeiouy", "cgklmnprswz"),
    (0xe3, "aiu", "ceghjoswyz"),
    (0xe4, "ao", "einuy"),
    (0xe5, "aeiouy", "glnr"),
    (0xe6, "aeiou", "g"),
    (0xe7, "cgmnsz", "ei"),
    (0xe8, "aeiouy", ""),
    (0xe9, "z", "acdegilnorstu"),
    (0xea, "au", ""),
    (0xf0, "cst", "aeghiklnru"),
    (0xf1, "", "aeiu"),
    (0xf2, "aehouz", "dgiklmnrsty"),
    (0xf4, "", "lr"),
    (0xf6, "", "dhklnrstz"),
    (0xf7, "st", ""),
    (0xf9, "h", ""),
];

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::input::marc) struct Evidence {
    in_favour: usize,
    against: usize,
    /// Of those against, the bytes that MARC-8 does not have.
    impossible: usize,
}

pub(super) enum Verdict {
    Marc8,
    Either,
    CodePage,
}

impl Evidence {
    /// The fields that are valid UTF-8 say nothing.
    pub(in crate::input::marc) fn of(bytes: &[u8]) -> Self {
        let mut evidence = Self::default();
        for field in bytes.split(|byte| matches!(byte, 0x1e | b'\n')) {
            if has_escapes(field) {
                evidence.in_favour += 1;
            } else if str::from_utf8(field).is_err() {
                let mut from = 0;
                while let Some(at) = (from..field.len()).find(|at| !field[*at].is_ascii()) {
                    let before = field[..at].last().map_or(b' ', u8::to_ascii_lowercase);
                    from = at + evidence.weigh(before, field[at], &field[at + 1..]);
                }
            }
        }
        evidence
    }

    /// Returns how many bytes it has judged.
    fn weigh(&mut self, before: u8, byte: u8, after: &[u8]) -> usize {
        let [next, next_but_one] = [0, 1].map(|at| after.get(at).copied().unwrap_or(b' '));
        let glyph = Set::ANSEL.glyph(&[byte]).filter(|_| byte > 0xa0);
        let is_marc8 = match (byte, glyph, after) {
            (0x88 | 0x89 | 0x8d | 0x8e, ..) => None,
            (_, None, _) => {
                self.impossible += 1;
                Some(false)
            }
            // Marks that span two letters.
            (0xeb, _, [_, 0xec, ..]) | (0xfa, _, [_, 0xfb, ..]) | (0xf6, _, [_, 0xf6, ..]) => {
                self.in_favour += 1;
                return 3;
            }
            // Letters of other alphabets, and two marks at most, follow each other.
            (0xe0..=0xff, _, [0xe0..=0xff, 0xe0..=0xff, ..]) => Some(false),
            (0xe0..=0xff, _, [0xa1..=0xff, ..]) => None,
            (0xa1..=0xa8 | 0xb1..=0xb8, ..) if next.is_ascii_lowercase() => Some(true),
            (0xc0..=0xc2 | 0xc4, ..) if next.is_ascii_lowercase() => Some(false),
            // As in ©2019, Händel, España and São, which would give a flat, Hñdel, Espaą and Sô.
            (0xa9, _, [b'1' | b'2', b'0'..=b'9', ..] | [b' ', b'1' | b'2', b'0'..=b'9', ..]) => {
                Some(false)
            }
            (0xe4, _, [b'n', b'a'..=b'z', ..]) if !b"aeiouycj".contains(&next_but_one) => {
                Some(false)
            }
            (0xf1, _, [b'a' | b'e', ..]) if b"aeou".contains(&before) => Some(false),
            (0xe3, _, [b'o', ..]) if !next_but_one.is_ascii_alphabetic() => Some(false),
            (_, Some(Glyph::Spacing(_)), _) => None,
            (0xe2, ..) if !next.is_ascii_alphabetic() => None,
            _ if next.is_ascii_uppercase() => Some(true),
            _ => match MARKS.iter().find(|(mark, ..)| *mark == byte) {
                Some((_, _, either)) if either.as_bytes().contains(&next) => None,
                known => Some(known.is_some_and(|(_, own, _)| own.as_bytes().contains(&next))),
            },
        };
        self.in_favour += usize::from(is_marc8 == Some(true));
        self.against += usize::from(is_marc8 == Some(false));
        1
    }

    pub(super) fn is_for_marc8(self) -> bool {
        self.in_favour > 2 * self.against
    }

    /// On a record, which by itself often has too little to go by.
    pub(super) fn verdict(self, file: Self) -> Verdict {
        let Self { in_favour, against, impossible } = self;
        match () {
            () if file.is_for_marc8()
                && (in_favour > 0 || against == 0)
                && in_favour >= impossible =>
            {
                Verdict::Marc8
            }
            () if file.is_for_marc8() && against == 1 && impossible == 0 => Verdict::Either,
            () if self.is_for_marc8() && file.against <= file.in_favour => Verdict::Marc8,
            () if in_favour > against => Verdict::Either,
            () if against == 0 && file.against <= file.in_favour => Verdict::Either,
            () => Verdict::CodePage,
        }
    }
}
