//! Java's ways of ignoring case. None is Unicode's case folding: `(?iu)i` matches `İ` and `ı`.

use std::sync::LazyLock;

use super::set::CharSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Case {
    Exact,
    /// `(?i)`
    IgnoreAscii,
    /// `(?iu)`
    IgnoreUnicode,
}

/// A character with the two forms by which Java compares it.
struct Forms {
    original: char,
    upper: char,
    folded: char,
}

impl Forms {
    fn of(original: char) -> Self {
        let upper = simple_upper(original);
        Self { original, upper, folded: upper.to_lowercase().next().unwrap_or(upper) }
    }
}

static CASED: LazyLock<Vec<Forms>> = LazyLock::new(|| {
    let first_two_planes = (char::MIN..='\u{1FFFF}').map(Forms::of);
    first_two_planes.filter(|c| c.upper != c.original || c.folded != c.original).collect()
});

impl Case {
    /// What a literal matches alone or in a class.
    pub(super) fn single(self, c: char) -> CharSet {
        let forms = Forms::of(c);
        // So a lone `ß` misses `ẞ`, which it matches within a word.
        if forms.upper == forms.folded { CharSet::range(c, c) } else { self.in_word(c) }
    }

    /// What a literal matches next to other literals.
    pub(super) fn in_word(self, c: char) -> CharSet {
        if self != Self::IgnoreUnicode {
            return self.range(c, c);
        }
        let folded = Forms::of(c).folded;
        let alike = CASED.iter().filter(|other| other.folded == folded);
        alike.map(|other| other.original).chain([folded]).collect()
    }

    pub(super) fn range(self, first: char, last: char) -> CharSet {
        let within = |c: char| (first..=last).contains(&c);
        let others = match self {
            Self::Exact => CharSet::empty(),
            Self::IgnoreAscii => ('A'..='Z')
                .chain('a'..='z')
                .filter(|c| within(c.to_ascii_lowercase()) || within(c.to_ascii_uppercase()))
                .collect(),
            Self::IgnoreUnicode => CASED
                .iter()
                .filter(|c| !within(c.original) && (within(c.upper) || within(c.folded)))
                .map(|c| c.original)
                .collect(),
        };
        CharSet::range(first, last).union(&others)
    }
}

/// Unicode's one-to-one mapping. The standard library has only the one-to-many kind.
fn simple_upper(c: char) -> char {
    let mut full = c.to_uppercase();
    if full.len() == 1 {
        return full.next().unwrap_or(c);
    }
    // Greek vowels with an iota below are the only ones that have both kinds.
    let code = u32::from(c);
    let distance = match code {
        0x1F80..=0x1F87 | 0x1F90..=0x1F97 | 0x1FA0..=0x1FA7 => 8,
        0x1FB3 | 0x1FC3 | 0x1FF3 => 9,
        _ => 0,
    };
    char::from_u32(code + distance).unwrap_or(c)
}
