//! The arguments of a call, which already have the types of its function's parameters.

use std::ops::Range;

use crate::xslt::{
    error::Result,
    regex::Regexes,
    tree::Node,
    value::{Atomic, Item, Number, Rounding, Sequence, one},
    workspace::Workspace,
};

pub(in crate::xslt) struct Arguments<'c, 'a> {
    pub(in crate::xslt) values: &'c mut [Sequence<'a>],
    pub(in crate::xslt) space: &'a Workspace,
    pub(in crate::xslt) regexes: &'a Regexes,
}

/// One that is left out counts as empty.
impl<'a> Arguments<'_, 'a> {
    #[inline]
    pub(in crate::xslt) fn items(&self, at: usize) -> &[Item<'a>] {
        self.values.get(at).map_or(&[], |own| own)
    }

    pub(in crate::xslt) fn take(&mut self, at: usize) -> Sequence<'a> {
        self.values.get_mut(at).map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub(in crate::xslt) fn atomics(&self, at: usize) -> impl Iterator<Item = Atomic<'a>> {
        self.items(at).iter().filter_map(|item| match item {
            Item::Atomic(value) => Some(*value),
            Item::Node(_) => None,
        })
    }

    #[inline]
    pub(in crate::xslt) fn optional_text(&self, at: usize) -> Option<&'a str> {
        self.atomics(at).next()?.as_text()
    }

    #[inline]
    pub(in crate::xslt) fn text(&self, at: usize) -> &'a str {
        self.optional_text(at).unwrap_or_default()
    }

    pub(in crate::xslt) fn number(&self, at: usize) -> Option<Number> {
        self.atomics(at).next()?.as_number()
    }

    pub(in crate::xslt) fn integer(&self, at: usize) -> i128 {
        self.number(at).and_then(Number::to_integer).unwrap_or(0)
    }

    pub(in crate::xslt) fn node(&self, at: usize) -> Option<Node<'a>> {
        self.items(at).first()?.as_node()
    }

    /// As the result.
    pub(in crate::xslt) fn give(&self, text: &str) -> Result<Sequence<'a>> {
        one(self.space.keep_text(text)?)
    }

    /// The places, counted from 0, that the second and third argument select, as in `substring`.
    pub(super) fn span(&self) -> Range<usize> {
        let rounded = |at| self.number(at).map(|own| own.rounded(Rounding::HalfUp).to_double());
        let start = rounded(1).unwrap_or(f64::NAN);
        match rounded(2).map_or(f64::INFINITY, |length| start + length) {
            end if start < end => (start - 1.0) as usize..(end - 1.0) as usize,
            _ => 0..0,
        }
    }
}
