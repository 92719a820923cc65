//! Tests of a node's kind and name.

use super::{
    name::OwnedName,
    node::{Kind, Node},
};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) enum NodeTest {
    Any,
    Of(Kind, NameTest),
    /// `document-node(element(…))`
    DocumentWith(NameTest),
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) enum NameTest {
    Any,
    Exactly(OwnedName),
    /// `*:name`
    Local(Box<str>),
    /// `prefix:*`
    Within(Box<str>),
}

impl NodeTest {
    #[inline(always)]
    pub(in crate::xslt) fn admits(&self, node: Node) -> bool {
        match self {
            Self::Any => true,
            Self::Of(kind, name) => node.kind() == *kind && name.admits(node),
            Self::DocumentWith(name) => is_document_with(name, node),
        }
    }

    /// That of a template that matches by this test alone.
    pub(in crate::xslt) fn priority(&self) -> f64 {
        match self {
            Self::Any => -0.5,
            Self::Of(_, name) | Self::DocumentWith(name) => name.priority(),
        }
    }
}

fn is_document_with(name: &NameTest, node: Node) -> bool {
    let mut content =
        node.children().filter(|own| matches!(own.kind(), Kind::Element | Kind::Text));
    node.kind() == Kind::Document
        && content.next().is_some_and(|own| own.kind() == Kind::Element && name.admits(own))
        && content.next().is_none()
}

impl NameTest {
    #[inline(always)]
    pub(in crate::xslt) fn admits(&self, node: Node) -> bool {
        match self {
            Self::Any => true,
            Self::Exactly(name) => node.name() == name,
            Self::Local(local) => node.name().local() == &**local,
            Self::Within(uri) => node.name().uri() == &**uri,
        }
    }

    pub(in crate::xslt) fn priority(&self) -> f64 {
        match self {
            Self::Any => -0.5,
            Self::Local(_) | Self::Within(_) => -0.25,
            Self::Exactly(_) => 0.0,
        }
    }
}
