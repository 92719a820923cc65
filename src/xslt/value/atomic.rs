//! Atomic values, their types, and casts between them.

use std::fmt;

use super::number::Number;
use crate::xslt::{
    error::{Result, fail, quoted},
    tree::{trim, words},
    workspace::Workspace,
};

#[derive(Clone, Copy)]
pub(in crate::xslt) enum Atomic<'a> {
    String(&'a str),
    /// The value of a node, which becomes whatever it is needed as.
    Untyped(&'a str),
    Uri(&'a str),
    Boolean(bool),
    Number(Number),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum AtomicType {
    Any,
    /// Any of the four, in the signatures of functions.
    Numeric,
    String,
    Untyped,
    Uri,
    Boolean,
    Integer,
    Decimal,
    Float,
    Double,
}

const TYPE_NAMES: [(AtomicType, &str); 9] = [
    (AtomicType::Any, "anyAtomicType"),
    (AtomicType::String, "string"),
    (AtomicType::Untyped, "untypedAtomic"),
    (AtomicType::Uri, "anyURI"),
    (AtomicType::Boolean, "boolean"),
    (AtomicType::Integer, "integer"),
    (AtomicType::Decimal, "decimal"),
    (AtomicType::Float, "float"),
    (AtomicType::Double, "double"),
];

impl AtomicType {
    pub(in crate::xslt) fn named(local: &str) -> Option<Self> {
        TYPE_NAMES.iter().find(|(_, name)| *name == local).map(|(own, _)| *own)
    }

    #[inline]
    pub(in crate::xslt) fn includes(self, other: Self) -> bool {
        use AtomicType::*;
        self == other
            || matches!(
                (self, other),
                (Any, _) | (Decimal, Integer) | (Numeric, Integer | Decimal | Float | Double)
            )
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match TYPE_NAMES.iter().find(|(own, _)| own == self) {
            Some((_, name)) => write!(f, "xs:{name}"),
            None => f.write_str("number"),
        }
    }
}

impl<'a> Atomic<'a> {
    #[inline]
    pub(in crate::xslt) fn own_type(self) -> AtomicType {
        match self {
            Self::String(_) => AtomicType::String,
            Self::Untyped(_) => AtomicType::Untyped,
            Self::Uri(_) => AtomicType::Uri,
            Self::Boolean(_) => AtomicType::Boolean,
            Self::Number(Number::Integer(_)) => AtomicType::Integer,
            Self::Number(Number::Decimal(_)) => AtomicType::Decimal,
            Self::Number(Number::Float(_)) => AtomicType::Float,
            Self::Number(Number::Double(_)) => AtomicType::Double,
        }
    }

    /// If it is of one of the types that compare as text.
    #[inline]
    pub(in crate::xslt) fn as_text(self) -> Option<&'a str> {
        match self {
            Self::String(text) | Self::Untyped(text) | Self::Uri(text) => Some(text),
            Self::Boolean(_) | Self::Number(_) => None,
        }
    }

    pub(in crate::xslt) fn as_number(self) -> Option<Number> {
        let Self::Number(number) = self else { return None };
        Some(number)
    }

    #[inline]
    pub(in crate::xslt) fn string(self, space: &'a Workspace) -> Result<&'a str> {
        match self {
            Self::String(text) | Self::Untyped(text) | Self::Uri(text) => {
                space.work_on(text).map(|()| text)
            }
            Self::Boolean(value) => Ok(if value { "true" } else { "false" }),
            Self::Number(number) => space.keep_text(&number.to_string()),
        }
    }

    /// As by `number()`.
    pub(in crate::xslt) fn double_or_nan(self) -> f64 {
        match self {
            Self::Number(number) => number.to_double(),
            Self::Boolean(value) => u8::from(value).into(),
            Self::String(text) | Self::Untyped(text) => {
                Number::parse_floating(text).unwrap_or(f64::NAN)
            }
            Self::Uri(_) => f64::NAN,
        }
    }

    pub(in crate::xslt) fn cast(self, target: AtomicType, space: &'a Workspace) -> Result<Self> {
        use AtomicType as To;
        let result = match (self, target) {
            (_, To::Any) => Some(self),
            (_, To::String) => Some(Self::String(self.string(space)?)),
            (_, To::Untyped) => Some(Self::Untyped(self.string(space)?)),
            (Self::Boolean(_) | Self::Number(_), To::Uri) => None,
            (_, To::Uri) => {
                Some(Self::Uri(space.join(&Vec::from_iter(words(self.string(space)?)), " ")?))
            }
            (Self::Uri(_), _) => None,
            (Self::Boolean(_), To::Boolean) => Some(self),
            (Self::Number(number), To::Boolean) => Some(Self::Boolean(number.is_true())),
            (Self::String(text) | Self::Untyped(text), To::Boolean) => match trim(text) {
                "true" | "1" => Some(Self::Boolean(true)),
                "false" | "0" => Some(Self::Boolean(false)),
                _ => None,
            },
            (Self::Boolean(value), _) => to_type(Number::Integer(value.into()), target),
            (Self::Number(number), _) => to_type(number, target),
            (Self::String(text) | Self::Untyped(text), _) => {
                parse_as(text, target).map(Self::Number)
            }
        };
        match result {
            Some(result) => Ok(result),
            None => fail!("{self} cannot be made an {target}"),
        }
    }

    /// An untyped value as a double, and any other as it is.
    pub(in crate::xslt) fn numeric_if_untyped(self, space: &'a Workspace) -> Result<Self> {
        if let Self::Untyped(_) = self { self.cast(AtomicType::Double, space) } else { Ok(self) }
    }
}

fn to_type(number: Number, target: AtomicType) -> Option<Atomic<'static>> {
    Some(Atomic::Number(match target {
        AtomicType::Integer => Number::Integer(number.to_integer()?),
        AtomicType::Decimal => Number::Decimal(number.to_decimal()?),
        AtomicType::Float => Number::Float(number.to_float()),
        _ => Number::Double(number.to_double()),
    }))
}

fn parse_as(text: &str, target: AtomicType) -> Option<Number> {
    match target {
        AtomicType::Integer => trim(text).parse().ok().map(Number::Integer),
        AtomicType::Decimal => Number::parse_decimal(text),
        AtomicType::Float => Number::parse_floating(text).map(Number::Float),
        _ => Number::parse_floating(text).map(Number::Double),
    }
}

/// For messages.
impl fmt::Display for Atomic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::String(text) => write!(f, "the string {}", quoted(text)),
            Self::Untyped(text) => write!(f, "the value {}", quoted(text)),
            Self::Uri(text) => write!(f, "the URI {}", quoted(text)),
            Self::Boolean(value) => write!(f, "{value}()"),
            Self::Number(number) => write!(f, "the {} {number}", self.own_type()),
        }
    }
}
