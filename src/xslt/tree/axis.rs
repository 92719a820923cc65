//! The thirteen ways from a node to others.

use std::ops::ControlFlow;

use super::node::{BUILT_IN_DECLARATION, Kind, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Axis {
    Child,
    Attribute,
    Itself,
    Descendant,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

impl Axis {
    pub(in crate::xslt) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "child" => Self::Child,
            "attribute" => Self::Attribute,
            "self" => Self::Itself,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "following-sibling" => Self::FollowingSibling,
            "following" => Self::Following,
            "namespace" => Self::Namespace,
            "parent" => Self::Parent,
            "ancestor" => Self::Ancestor,
            "ancestor-or-self" => Self::AncestorOrSelf,
            "preceding-sibling" => Self::PrecedingSibling,
            "preceding" => Self::Preceding,
            _ => return None,
        })
    }

    pub(in crate::xslt) fn is_reverse(self) -> bool {
        use Axis::*;
        matches!(self, Ancestor | AncestorOrSelf | PrecedingSibling | Preceding)
    }

    /// What a name or `*` stands for.
    pub(in crate::xslt) fn principal_kind(self) -> Kind {
        match self {
            Self::Attribute => Kind::Attribute,
            Self::Namespace => Kind::Namespace,
            _ => Kind::Element,
        }
    }

    /// The nearest node comes first.
    #[inline]
    pub(in crate::xslt) fn visit<'a, B>(
        self,
        from: Node<'a>,
        mut visit: impl FnMut(Node<'a>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        match self {
            Self::Child => from.children().try_for_each(visit),
            Self::Attribute => from.attributes().try_for_each(visit),
            _ => self.visit_further(from, &mut visit),
        }
    }

    fn visit_further<'a, B>(
        self,
        from: Node<'a>,
        visit: &mut dyn FnMut(Node<'a>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let is_child = |node: &Node| !node.is_in_head();
        let child_at = |at| Some(from.go_to(at)).filter(is_child);
        match self {
            Self::Child => from.children().try_for_each(visit),
            Self::Attribute => from.attributes().try_for_each(visit),
            Self::Itself => visit(from),
            Self::Descendant => from.descendants().try_for_each(visit),
            Self::DescendantOrSelf => {
                visit(from)?;
                Self::Descendant.visit_further(from, visit)
            }
            Self::FollowingSibling => {
                let end = from
                    .parent()
                    .filter(|_| is_child(&from))
                    .map_or(0, |parent| parent.content().end);
                from.siblings_in(from.content().end..end).try_for_each(visit)
            }
            Self::Following => (from.content().end..from.root().content().end)
                .filter_map(child_at)
                .try_for_each(visit),
            Self::Namespace if from.kind() != Kind::Element => ControlFlow::Continue(()),
            Self::Namespace => (from.namespaces().iter().map(|own| own.at))
                .chain([BUILT_IN_DECLARATION])
                .try_for_each(|declaration| visit(Node { declaration, ..from })),
            Self::Parent => from.parent().into_iter().try_for_each(visit),
            Self::Ancestor => from.self_and_ancestors().skip(1).try_for_each(visit),
            Self::AncestorOrSelf => from.self_and_ancestors().try_for_each(visit),
            Self::PrecedingSibling => from.preceding_siblings().try_for_each(visit),
            Self::Preceding => ((0..from.at).rev().filter_map(child_at))
                .filter(|node| node.content().end <= from.at)
                .try_for_each(visit),
        }
    }
}

impl Node<'_> {
    /// The nearest first.
    pub(in crate::xslt) fn preceding_siblings(self) -> impl Iterator<Item = Self> {
        let previous = |node: &Self| {
            let parent =
                node.parent().filter(|own| !node.is_in_head() && node.at > own.content().start)?;
            node.go_to(node.at - 1).self_and_ancestors().find(|own| own.parent() == Some(parent))
        };
        std::iter::successors(previous(&self), previous)
    }

    /// Its ancestors and what precedes it, the nearest first.
    pub(in crate::xslt) fn self_and_all_before(self) -> impl Iterator<Item = Self> {
        let before = (0..=self.at).rev().map(move |at| self.go_to(at));
        std::iter::once(self).chain(before.filter(move |own| !own.is_in_head() && *own != self))
    }
}
