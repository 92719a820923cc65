//! Types of sequences, and how a value is made to fit one.

use std::fmt;

use super::{
    atomic::{Atomic, AtomicType},
    item::{Item, Sequence},
    number::Number,
};
use crate::xslt::{
    error::{Result, fail},
    tree::{Kind, NameTest, NodeTest},
    workspace::Workspace,
};

/// Which rules hold where XSLT 1.0 and 2.0 differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Version {
    /// The backwards-compatible mode: the first item stands for a sequence, and anything converts.
    One,
    Two,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) struct SequenceType {
    pub(in crate::xslt) item: ItemType,
    pub(in crate::xslt) occurrence: Occurrence,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) enum ItemType {
    Any,
    Atomic(AtomicType),
    Node(NodeTest),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Occurrence {
    None,
    One,
    Optional,
    Any,
    Some,
}

impl Occurrence {
    #[inline]
    pub(in crate::xslt) fn admits(self, count: usize) -> bool {
        match self {
            Self::None => count == 0,
            Self::One => count == 1,
            Self::Optional => count <= 1,
            Self::Any => true,
            Self::Some => count > 0,
        }
    }
}

impl ItemType {
    #[inline]
    fn admits(&self, item: Item) -> bool {
        match (self, item) {
            (Self::Any, _) => true,
            (Self::Atomic(wanted), Item::Atomic(value)) => wanted.includes(value.own_type()),
            (Self::Node(test), Item::Node(node)) => test.admits(node),
            _ => false,
        }
    }
}

impl SequenceType {
    pub(in crate::xslt) const fn atomic(of: AtomicType, occurrence: Occurrence) -> Self {
        Self { item: ItemType::Atomic(of), occurrence }
    }

    pub(in crate::xslt) fn admits(&self, items: &[Item]) -> bool {
        self.occurrence.admits(items.len()) && items.iter().all(|item| self.item.admits(*item))
    }

    pub(in crate::xslt) fn check(&self, items: &[Item]) -> Result<()> {
        match items.iter().find(|item| !self.item.admits(**item)) {
            _ if !self.occurrence.admits(items.len()) => match items {
                [] => fail!("it must be {self}, but is empty"),
                _ => fail!("it must be {self}, but has {} items", items.len()),
            },
            Some(item) => fail!("it must be {self}, but is {item}"),
            None => Ok(()),
        }
    }

    /// By the rules for the arguments of functions.
    #[inline]
    pub(in crate::xslt) fn convert<'a>(
        &self,
        items: &mut Sequence<'a>,
        version: Version,
        space: &'a Workspace,
    ) -> Result<()> {
        use AtomicType as To;
        if version == Version::One
            && matches!(self.occurrence, Occurrence::One | Occurrence::Optional)
        {
            items.truncate(1);
            let first = items.first();
            let replacement: Option<Item> = match self.item {
                ItemType::Atomic(To::String) => {
                    Some(first.map_or(Ok(""), |own| own.string(space))?.into())
                }
                ItemType::Atomic(To::Numeric) if self.admits(items) && first.is_some() => None,
                ItemType::Atomic(To::Double | To::Numeric) => {
                    let value = first.map(|own| own.atomized(space)).transpose()?;
                    Some(Number::Double(value.map_or(f64::NAN, Atomic::double_or_nan)).into())
                }
                _ => None,
            };
            if let Some(replacement) = replacement {
                *items = Sequence::from_buf([replacement]);
                return Ok(());
            }
        }
        if let ItemType::Atomic(wanted) = self.item {
            for item in items.iter_mut() {
                let value = item.atomized(space)?;
                *item = Item::Atomic(match (value.own_type(), wanted) {
                    (To::Untyped, _)
                    | (To::Uri, To::String)
                    | (To::Integer | To::Decimal, To::Float | To::Double)
                    | (To::Float, To::Double) => value.cast(wanted, space)?,
                    _ => value,
                });
            }
        }
        self.check(items)
    }
}

impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.occurrence {
            Occurrence::None => return f.write_str("empty"),
            Occurrence::One => "one ",
            Occurrence::Optional => "at most one ",
            Occurrence::Any => "any number of ",
            Occurrence::Some => "at least one ",
        })?;
        match &self.item {
            ItemType::Any => f.write_str("item"),
            ItemType::Atomic(AtomicType::Any) => f.write_str("value"),
            ItemType::Atomic(own) => own.fmt(f),
            ItemType::Node(NodeTest::Any) => f.write_str("node"),
            ItemType::Node(NodeTest::Of(Kind::Element, NameTest::Exactly(name))) => {
                write!(f, "<{name}>")
            }
            ItemType::Node(NodeTest::Of(kind, _)) => {
                write!(f, "{} node", format!("{kind:?}").to_lowercase())
            }
            ItemType::Node(NodeTest::DocumentWith(_)) => f.write_str("document with its element"),
        }
    }
}
