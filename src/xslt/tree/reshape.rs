//! Copies of a document with more or less white space.

use super::{
    build::{Builder, CopyNamespaces},
    name::{XML_NAMESPACE, is_blank},
    node::{Escaping, Kind, Node, Visit},
};
use crate::xslt::{error::Result, workspace::Workspace};

const INDENT: usize = 3;
/// Deeper levels are indented no further.
const NEW_LINE: &str = concat!(
    "\n                                                            ",
    "                                                            "
);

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

/// What came last, apart from white space.
#[derive(Clone, Copy, PartialEq)]
enum Latest {
    StartTag,
    EndTag,
    Other,
}

/// With the white space that Saxon 8.7 adds for `indent="yes"`. The next step can see it: in
/// `position()`, and between the words of an element's children.
pub(in crate::xslt) fn indented<'a>(document: Node<'a>, space: &'a Workspace) -> Result<Node<'a>> {
    let mut copy = Builder::new(space);
    copy.reserve_like(document);
    // The column is known once the text since the latest start tag has had a line break.
    let (mut latest, mut column) = (Latest::Other, None::<usize>);
    for visit in document.walk() {
        let indent = |level: usize| {
            let end = NEW_LINE.len().min(1 + level * INDENT);
            column.map_or(&NEW_LINE[..end], |column| {
                NEW_LINE.get(1 + column..end).unwrap_or_default()
            })
        };
        match visit {
            Visit::Open(node) => {
                if latest != Latest::Other && copy.depth() > 1 {
                    copy.text(indent(copy.depth() - 1), Escaping::Usual)?;
                }
                copy.start_verbatim(node)?;
                (latest, column) = (Latest::StartTag, None);
            }
            Visit::Close(_) => {
                if latest == Latest::EndTag && copy.depth() > 1 {
                    copy.text(indent(copy.depth() - 2), Escaping::Usual)?;
                }
                copy.end();
                latest = Latest::EndTag;
            }
            Visit::Leaf(node) => {
                copy.start_copy(node, CopyNamespaces::All)?;
                let text = node.own_text();
                if node.kind() == Kind::Text {
                    column = match text.bytes().rposition(|byte| byte == b'\n') {
                        Some(at) => Some(text.len() - at),
                        None => column.map(|column| column + text.len()),
                    };
                }
                if node.kind() != Kind::Text || !is_blank(text) {
                    latest = Latest::Other;
                }
            }
        }
    }
    copy.finish()
}
