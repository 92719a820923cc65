//! Sets of characters.

use std::cmp::Ordering;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

#[derive(Debug, Clone)]
pub(super) struct CharSet(ClassUnicode);

impl CharSet {
    pub(super) fn empty() -> Self {
        Self(ClassUnicode::empty())
    }

    pub(super) fn all() -> Self {
        Self::range(char::MIN, char::MAX)
    }

    pub(super) fn range(first: char, last: char) -> Self {
        Self(ClassUnicode::new([ClassUnicodeRange::new(first, last)]))
    }

    /// The set that `members` describes between brackets in the `regex` crate's syntax,
    /// which is the way to its Unicode tables.
    pub(super) fn described(members: &str) -> Option<Self> {
        match regex_syntax::parse(&format!("[{members}]")).ok()?.into_kind() {
            HirKind::Class(Class::Unicode(class)) => Some(Self(class)),
            HirKind::Literal(literal) => Some(str::from_utf8(&literal.0).ok()?.chars().collect()),
            _ => None,
        }
    }

    pub(super) fn union(mut self, other: &Self) -> Self {
        self.0.union(&other.0);
        self
    }

    pub(super) fn intersection(mut self, other: &Self) -> Self {
        self.0.intersect(&other.0);
        self
    }

    pub(super) fn complement(&self) -> Self {
        let mut rest = Self::all();
        rest.0.difference(&self.0);
        rest
    }

    pub(super) fn contains(&self, c: char) -> bool {
        let locate = |range: &ClassUnicodeRange| {
            if range.end() < c { Ordering::Less } else { range.start().max(c).cmp(&c) }
        };
        self.0.ranges().binary_search_by(locate).is_ok()
    }

    pub(super) fn ranges(&self) -> impl ExactSizeIterator<Item = (char, char)> {
        self.0.ranges().iter().map(|range| (range.start(), range.end()))
    }
}

impl FromIterator<char> for CharSet {
    fn from_iter<I: IntoIterator<Item = char>>(chars: I) -> Self {
        Self(ClassUnicode::new(chars.into_iter().map(|c| ClassUnicodeRange::new(c, c))))
    }
}
