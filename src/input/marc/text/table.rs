//! The characters of MARC-8, by set.

use std::sync::LazyLock;

/// A character set, by the last byte of the escape that chooses it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Set(pub(super) u8);

#[derive(Clone, Copy)]
pub(super) enum Glyph {
    Spacing(char),
    Combining(char),
    /// The second half of a mark that spans two letters.
    Nothing,
}

/// Sorted by set and code.
type Glyphs = Vec<((Set, u32), Glyph)>;

/// Apart, since most files never need the large one.
static SMALL_SETS: LazyLock<Glyphs> = LazyLock::new(|| read(|set| set != Set::EAST_ASIAN));
static EAST_ASIAN: LazyLock<Glyphs> = LazyLock::new(|| read(|set| set == Set::EAST_ASIAN));

impl Set {
    pub(super) const ASCII: Self = Self(b'B');
    pub(super) const ANSEL: Self = Self(b'E');
    pub(super) const EAST_ASIAN: Self = Self(b'1');
    pub(super) const GREEK: Self = Self(b'S');
    pub(super) const GREEK_SYMBOLS: Self = Self(b'g');

    /// Any set can be in either half, so the top bits do not count.
    pub(super) fn glyph(self, bytes: &[u8]) -> Option<Glyph> {
        let code = bytes.iter().fold(0, |code, byte| code << 8 | u32::from(byte & 0x7f));
        let glyphs = match self {
            Self::ASCII => return char::from_u32(code).map(Glyph::Spacing),
            Self::EAST_ASIAN => &EAST_ASIAN,
            _ => &SMALL_SETS,
        };
        glyphs.binary_search_by_key(&(self, code), |(key, _)| *key).ok().map(|at| glyphs[at].1)
    }
}

fn read(is_wanted: impl Fn(Set) -> bool) -> Glyphs {
    let number = |word: &str| u32::from_str_radix(word, 16).ok();
    let glyph = |word: &str| match word.strip_suffix('+') {
        Some("") => Some(Glyph::Nothing),
        Some(point) => char::from_u32(number(point)?).map(Glyph::Combining),
        None => char::from_u32(number(word)?).map(Glyph::Spacing),
    };
    let run = |line: &str| {
        let mut parts = line.splitn(3, ' ');
        let set = Set(number(parts.next()?)?.try_into().ok()?);
        let (first, rest) = (number(parts.next()?).filter(|_| is_wanted(set))?, parts.next()?);
        let glyphs: Vec<_> = match set {
            Set::EAST_ASIAN => {
                rest.chars().map(|c| (c != '.').then_some(Glyph::Spacing(c))).collect()
            }
            _ => rest.split(' ').map(glyph).collect(),
        };
        Some((first..).zip(glyphs).filter_map(move |(code, glyph)| Some(((set, code), glyph?))))
    };
    include_str!("marc8.txt").lines().filter_map(run).flatten().collect()
}
