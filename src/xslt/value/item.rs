//! Items, and sequences of them.

use std::fmt;

use smallvec::SmallVec;

use super::{atomic::Atomic, number::Number};
use crate::xslt::{
    error::{Result, fail},
    tree::{Kind, Node},
    workspace::Workspace,
};

/// Most have one item or none, and need no allocation.
pub(in crate::xslt) type Sequence<'a> = SmallVec<[Item<'a>; 1]>;

#[derive(Clone, Copy)]
pub(in crate::xslt) enum Item<'a> {
    Node(Node<'a>),
    Atomic(Atomic<'a>),
}

#[inline]
pub(in crate::xslt) fn one<'a>(item: impl Into<Item<'a>>) -> Result<Sequence<'a>> {
    Ok(Sequence::from_buf([item.into()]))
}

#[inline]
pub(in crate::xslt) fn optional<'a>(item: Option<impl Into<Item<'a>>>) -> Result<Sequence<'a>> {
    item.map_or_else(|| Ok(Sequence::new()), one)
}

#[inline]
pub(in crate::xslt) fn effective_boolean(items: &[Item]) -> Result<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Atomic(only)] => Ok(match *only {
            Atomic::Boolean(value) => value,
            Atomic::Number(number) => number.is_true(),
            Atomic::String(text) | Atomic::Untyped(text) | Atomic::Uri(text) => !text.is_empty(),
        }),
        _ => fail!("a sequence of {} values is neither true nor false", items.len()),
    }
}

impl<'a> Item<'a> {
    #[inline]
    pub(in crate::xslt) fn atomized(self, space: &'a Workspace) -> Result<Atomic<'a>> {
        match self {
            Self::Atomic(value) => {
                space.work_on(value.as_text().unwrap_or_default()).map(|()| value)
            }
            Self::Node(node) => node.string_value(space).map(match node.kind() {
                Kind::Comment | Kind::ProcessingInstruction | Kind::Namespace => Atomic::String,
                _ => Atomic::Untyped,
            }),
        }
    }

    #[inline]
    pub(in crate::xslt) fn string(self, space: &'a Workspace) -> Result<&'a str> {
        match self {
            Self::Node(node) => node.string_value(space),
            Self::Atomic(value) => value.string(space),
        }
    }

    #[inline]
    pub(in crate::xslt) fn as_node(self) -> Option<Node<'a>> {
        let Self::Node(node) = self else { return None };
        Some(node)
    }

    /// `user` is what needs one.
    #[inline]
    pub(in crate::xslt) fn node_for(self, user: &str) -> Result<Node<'a>> {
        match self {
            Self::Node(node) => Ok(node),
            Self::Atomic(value) => fail!("{user} needs a node, not {value}"),
        }
    }
}

/// For messages.
impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atomic(value) => value.fmt(f),
            Self::Node(node) => match node.kind() {
                Kind::Element => write!(f, "the element <{}>", node.name()),
                Kind::Attribute => write!(f, "the attribute {}", node.name()),
                Kind::Document => f.write_str("a document node"),
                Kind::Text => f.write_str("a text node"),
                _ => f.write_str("a node"),
            },
        }
    }
}

macro_rules! item_from {
    ($($source:ty => $make:expr),* $(,)?) => {$(
        impl<'a> From<$source> for Item<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                $make(value)
            }
        }
    )*};
}

item_from! {
    Node<'a> => Item::Node,
    Atomic<'a> => Item::Atomic,
    &'a str => |text| Item::Atomic(Atomic::String(text)),
    bool => |value| Item::Atomic(Atomic::Boolean(value)),
    Number => |number| Item::Atomic(Atomic::Number(number)),
    usize => |count: usize| Item::from(Number::Integer(count as i128)),
}
