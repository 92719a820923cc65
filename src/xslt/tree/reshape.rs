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

/// Where Saxon's indenter stands.
struct Indenter {
    latest: Latest,
    /// Known once the text since the latest tag has had a line break.
    column: Option<usize>,
    /// The depth of the outermost open element that has `xml:space="preserve"`.
    preserving: Option<usize>,
}

/// With the white space that Saxon 8.7 adds for `indent="yes"`. The next step can see it: in
/// `position()`, and between the words of an element's children.
pub(in crate::xslt) fn indented<'a>(document: Node<'a>, space: &'a Workspace) -> Result<Node<'a>> {
    let mut copy = Builder::new(space);
    copy.reserve_like(document);
    let mut state = Indenter { latest: Latest::Other, column: None, preserving: None };
    for visit in document.walk() {
        let depth = copy.depth();
        match visit {
            Visit::Open(node) => {
                if state.latest != Latest::Other && depth > 1 {
                    copy.text(state.indent(depth - 1), Escaping::Usual)?;
                }
                copy.start_verbatim(node)?;
                (state.latest, state.column) = (Latest::StartTag, None);
                if node.attribute_in(XML_NAMESPACE, "space") == Some("preserve") {
                    state.preserving.get_or_insert(depth + 1);
                }
            }
            Visit::Close(_) => {
                if state.latest == Latest::EndTag && depth > 1 {
                    copy.text(state.indent(depth - 2), Escaping::Usual)?;
                }
                copy.end();
                (state.latest, state.column) = (Latest::EndTag, None);
                state.preserving.take_if(|own| *own == depth);
            }
            Visit::Leaf(node) if node.kind() == Kind::Text => {
                copy.text(node.own_text(), Escaping::Usual)?;
                state.pass(node.own_text());
            }
            Visit::Leaf(node) => {
                if state.latest == Latest::EndTag && depth > 1 {
                    copy.text(state.indent(depth - 1), Escaping::Usual)?;
                }
                copy.start_copy(node, CopyNamespaces::All)?;
                state.latest = Latest::Other;
            }
        }
    }
    copy.finish()
}

impl Indenter {
    #[inline]
    fn indent(&self, level: usize) -> &'static str {
        let width = (level * INDENT).min(NEW_LINE.len() - 2);
        match self.column {
            _ if self.preserving.is_some() => "",
            None => &NEW_LINE[..=width],
            Some(column) if column < width => &NEW_LINE[column..=width],
            Some(_) => "",
        }
    }

    #[inline]
    fn pass(&mut self, text: &str) {
        self.column = match text.bytes().rposition(|byte| byte == b'\n') {
            Some(at) => Some(text.len() - at),
            None => self.column.map(|column| column + text.len()),
        };
        if !is_blank(text) {
            self.latest = Latest::Other;
        }
    }
}
