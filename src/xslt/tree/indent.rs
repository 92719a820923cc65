//! The white space that Saxon 8.7 adds for `indent="yes"`. The next step can see it: in
//! `position()`, and between the words of an element's children.

use super::{
    name::{NO_NAME, XML_NAMESPACE, is_blank},
    node::{Entry, Escaping, Kind, Node, Tree},
};
use crate::xslt::{error::Result, workspace::Workspace};

const INDENT: usize = 3;
/// Deeper levels are indented no further.
static NEW_LINE: &str = concat!(
    "\n                                                            ",
    "                                                            "
);

/// What came last, apart from white space.
#[derive(Clone, Copy, PartialEq)]
enum Latest {
    StartTag,
    EndTag,
    Other,
}

/// Nearly every step ends in it, so it works on the entries themselves.
struct Indenter<'a> {
    space: &'a Workspace,
    entries: Vec<Entry<'a>>,
    /// The place of each open node in the copy, and of its end in the original.
    open: Vec<(usize, usize)>,
    latest: Latest,
    /// The text since the latest tag.
    blank: &'a str,
    /// How many nodes were open before the outermost one that has `xml:space="preserve"`.
    preserving: Option<usize>,
}

pub(in crate::xslt) fn indented<'a>(document: Node<'a>, space: &'a Workspace) -> Result<Node<'a>> {
    let original = document.tree.entries;
    let entries = Vec::with_capacity(2 * original.len());
    let mut own = Indenter {
        space,
        entries,
        open: Vec::new(),
        latest: Latest::Other,
        blank: "",
        preserving: None,
    };
    let mut at = 0;
    while let Some(entry) = original.get(at) {
        let head = &original[at + 1..at + entry.to_children as usize];
        match entry.kind {
            Kind::Text if is_indent(entry.text) || is_blank(entry.text) => own.blank = entry.text,
            Kind::Element | Kind::Document => own.start(entry, head, at)?,
            kind => {
                own.indent_if(kind != Kind::Text && own.latest == Latest::EndTag, 1)?;
                own.push(*entry);
                own.latest = Latest::Other;
            }
        }
        at += entry.to_children as usize;
        while own.open.last().is_some_and(|(_, end)| *end == at) {
            own.end()?;
        }
    }
    space.claim(size_of_val(&own.entries[..]))?;
    Tree::keep(&own.entries, document.tree.has_namespaces, space)
}

/// Most blank texts are those of an earlier step, which this tells without reading them.
#[inline]
fn is_indent(text: &str) -> bool {
    text.as_ptr() == NEW_LINE.as_ptr()
}

impl<'a> Indenter<'a> {
    #[inline(always)]
    fn start(&mut self, entry: &Entry<'a>, head: &[Entry<'a>], at: usize) -> Result<()> {
        self.indent_if(self.latest != Latest::Other, 1)?;
        self.push(*entry);
        let place = self.entries.len() - 1;
        for own in head {
            if own.name.is(XML_NAMESPACE, "space") && own.text == "preserve" {
                self.preserving.get_or_insert(self.open.len());
            }
            self.entries.push(*own);
        }
        self.open.push((place, at + entry.to_end as usize));
        self.latest = Latest::StartTag;
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self) -> Result<()> {
        self.indent_if(self.latest == Latest::EndTag, 2)?;
        if let Some((place, _)) = self.open.pop() {
            self.entries[place].to_end = (self.entries.len() - place) as u32;
        }
        self.preserving.take_if(|depth| *depth == self.open.len());
        self.latest = Latest::EndTag;
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, entry: Entry<'a>) {
        let to_parent = self.open.last().map_or(0, |(place, _)| self.entries.len() - place) as u32;
        self.entries.push(Entry { to_parent, ..entry });
    }

    /// Writes the blank text that waits, with what it lacks for so many levels less than are open.
    #[inline(always)]
    fn indent_if(&mut self, is_due: bool, outward: usize) -> Result<()> {
        let mut text = std::mem::take(&mut self.blank);
        if is_due && self.open.len() > 1 && self.preserving.is_none() {
            let width = ((self.open.len() - outward) * INDENT).min(NEW_LINE.len() - 2);
            let column = match is_indent(text) {
                true => Some(text.len()),
                false => text.bytes().rev().position(|byte| byte == b'\n').map(|after| after + 1),
            };
            text = match column {
                None if text.is_empty() => &NEW_LINE[..=width],
                Some(column) if column >= width => text,
                Some(_) if is_indent(text) => &NEW_LINE[..=width],
                _ => self.space.join(&[text, &NEW_LINE[column.unwrap_or(0)..=width]], "")?,
            };
        }
        if !text.is_empty() {
            let (kind, escaping) = (Kind::Text, Escaping::Usual);
            self.push(Entry {
                kind,
                escaping,
                name: &NO_NAME,
                text,
                to_parent: 0,
                to_children: 1,
                to_end: 1,
            });
        }
        Ok(())
    }
}
