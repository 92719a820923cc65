//! Comparisons of values and of sequences.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{
    atomic::{Atomic, AtomicType},
    item::{Item, effective_boolean},
    number::Number,
    types::Version,
};
use crate::xslt::{
    error::{Result, fail},
    workspace::Workspace,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Is the same for values that are equal, as keys, groups and `distinct-values` see it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::xslt) enum Identity<'a> {
    Text(&'a str),
    Boolean(bool),
    Whole(i128),
    Fraction(u64),
    NotANumber,
}

impl<'a> Atomic<'a> {
    /// An untyped value counts as a string. `None` if either is NaN.
    pub(in crate::xslt) fn compare(self, other: Self) -> Result<Option<Ordering>> {
        match (self, other, self.as_text().zip(other.as_text())) {
            (.., Some((left, right))) => Ok(Some(left.cmp(right))),
            (Self::Number(left), Self::Number(right), _) => Ok(left.compare(right)),
            (Self::Boolean(left), Self::Boolean(right), _) => Ok(Some(left.cmp(&right))),
            _ => fail!("{self} cannot be compared with {other}"),
        }
    }

    /// Values that cannot be compared are not equal.
    pub(in crate::xslt) fn equals(self, other: Self) -> bool {
        matches!(self.compare(other), Ok(Some(Ordering::Equal)))
    }

    pub(in crate::xslt) fn is_nan(self) -> bool {
        self.as_number().is_some_and(Number::is_nan)
    }

    pub(in crate::xslt) fn identity(self) -> Identity<'a> {
        match self {
            Self::String(text) | Self::Untyped(text) | Self::Uri(text) => Identity::Text(text),
            Self::Boolean(value) => Identity::Boolean(value),
            Self::Number(number) if number.is_nan() => Identity::NotANumber,
            Self::Number(number) => match number.to_integer() {
                Some(whole) if self.equals(Self::Number(Number::Integer(whole))) => {
                    Identity::Whole(whole)
                }
                _ => Identity::Fraction(number.to_double().to_bits()),
            },
        }
    }
}

impl Relation {
    pub(in crate::xslt) fn holds(self, order: Option<Ordering>) -> bool {
        match self {
            Self::Equal => order.is_some_and(Ordering::is_eq),
            Self::Unequal => !order.is_some_and(Ordering::is_eq),
            Self::Less => order.is_some_and(Ordering::is_lt),
            Self::AtMost => order.is_some_and(Ordering::is_le),
            Self::Greater => order.is_some_and(Ordering::is_gt),
            Self::AtLeast => order.is_some_and(Ordering::is_ge),
        }
    }

    /// The general comparison, as by `=` and `<`.
    pub(in crate::xslt) fn holds_for_some<'a>(
        self,
        [left, right]: [&[Item<'a>]; 2],
        version: Version,
        space: &'a Workspace,
    ) -> Result<bool> {
        let is_boolean = |side: &[Item]| matches!(side, [Item::Atomic(Atomic::Boolean(_))]);
        if version == Version::One && (is_boolean(left) || is_boolean(right)) {
            return Ok(self.holds(Some(effective_boolean(left)?.cmp(&effective_boolean(right)?))));
        }
        let right: SmallVec<[_; 4]> =
            right.iter().map(|own| own.atomized(space)).collect::<Result<_>>()?;
        for left in left {
            let left = left.atomized(space)?;
            for right in &right {
                space.work_on(left.as_text().unwrap_or_default())?;
                let (left, right) = self.made_alike(left, *right, version, space)?;
                if self.holds(left.compare(right)?) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn made_alike<'a>(
        self,
        left: Atomic<'a>,
        right: Atomic<'a>,
        version: Version,
        space: &'a Workspace,
    ) -> Result<(Atomic<'a>, Atomic<'a>)> {
        let either_is =
            |kind: AtomicType| kind.includes(left.own_type()) || kind.includes(right.own_type());
        let is_ordering = !matches!(self, Self::Equal | Self::Unequal);
        let adapt = |own: Atomic<'a>, other: Atomic| match (version, own, other) {
            (Version::One, ..) if is_ordering || either_is(AtomicType::Numeric) => {
                Ok(Atomic::Number(Number::Double(own.double_or_nan())))
            }
            (Version::One, ..) if either_is(AtomicType::String) => {
                own.cast(AtomicType::String, space)
            }
            (_, Atomic::Untyped(_), Atomic::Number(_)) => own.cast(AtomicType::Double, space),
            (_, Atomic::Untyped(_), _) => own.cast(other.own_type(), space),
            _ => Ok(own),
        };
        Ok((adapt(left, right)?, adapt(right, left)?))
    }
}
