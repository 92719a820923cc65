//! A part of a collection, with the start tag that gives it its namespaces.

use std::sync::Arc;

use super::head::Head;
use crate::{input::decode::in_utf8, xslt::Node};

pub(crate) struct Piece {
    pub(super) head: Arc<Head>,
    pub(super) bytes: Vec<u8>,
}

impl Piece {
    /// The content of a collection, or else the whole document.
    pub(super) fn of(root: Node) -> Self {
        let (head, text) = match root.name().local() {
            "collection" => (
                Head {
                    name: root.name().to_string(),
                    attributes: root.written_attributes().to_string(),
                },
                root.children().map(|own| own.to_string()).collect::<String>(),
            ),
            _ => (Head::plain(), root.to_string()),
        };
        Self { head: head.into(), bytes: text.trim_ascii().into() }
    }

    /// In place of what cannot be given back.
    pub(super) fn remark(text: &str) -> Self {
        let text = text.replace('-', "\u{2010}").replace(char::is_control, " ");
        Self { head: Head::plain().into(), bytes: format!("<!-- {text} -->").into() }
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len() + self.head.attributes.len()
    }

    /// `None` for a remark.
    pub(super) fn record(&self) -> Option<&[u8]> {
        Some(&self.bytes[..]).filter(|own| !own.starts_with(b"<!--"))
    }

    pub(super) fn document(&self) -> Result<String, String> {
        in_utf8(&self.bytes).map(|record| self.head.around(record))
    }
}
