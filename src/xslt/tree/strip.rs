//! A copy of a document for `xsl:strip-space`.

use super::{
    build::{Builder, CopyNamespaces},
    name::{XML_NAMESPACE, is_blank},
    node::{Kind, Node, Visit},
};
use crate::xslt::{error::Result, workspace::Workspace};

/// Without the blank texts in those elements for which `strips` says so.
pub(in crate::xslt) fn stripped<'a>(
    document: Node<'a>,
    space: &'a Workspace,
    strips: impl Fn(Node) -> bool,
) -> Result<Node<'a>> {
    let is_dropped = |text: Node| {
        let wish =
            || text.self_and_ancestors().find_map(|own| own.attribute_in(XML_NAMESPACE, "space"));
        is_blank(text.own_text())
            && text.parent().is_some_and(&strips)
            && wish() != Some("preserve")
    };
    let mut copy = Builder::new(space);
    for visit in document.walk() {
        match visit {
            Visit::Open(node) => copy.start_verbatim(node)?,
            Visit::Close(_) => copy.end(),
            Visit::Leaf(node) if node.kind() == Kind::Text && is_dropped(node) => {}
            Visit::Leaf(node) => copy.start_copy(node, CopyNamespaces::All)?,
        }
    }
    copy.finish()
}
