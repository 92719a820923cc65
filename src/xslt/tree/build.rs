//! Builds a tree from its start to its end, and declares the namespaces that its names need.

use std::{borrow::Cow, mem};

use super::{
    name::{NO_NAME, Name, XML_NAMESPACE, is_same},
    node::{Entry, Escaping, Kind, Node, Tree, Visit},
};
use crate::xslt::{
    error::{Error, Result, fail},
    workspace::Workspace,
};

/// Looking for a prefix or an ancestor takes so many steps at most.
const DEEPEST: usize = 2_000;
const MOST_NAMESPACES: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum CopyNamespaces {
    All,
    OnlyUsed,
}

pub(in crate::xslt) struct Builder<'a> {
    space: &'a Workspace,
    entries: Vec<Entry<'a>>,
    open: Vec<Open>,
    /// Prefixes with their namespaces, the innermost last.
    scope: Vec<(&'a str, &'a str)>,
    has_namespaces: bool,
    /// Adjacent texts are one node, so this waits for what follows.
    text: (Cow<'a, str>, Escaping),
}

#[derive(Clone, Copy)]
struct Open {
    at: usize,
    outer_scope: usize,
}

impl<'a> Builder<'a> {
    pub(in crate::xslt) fn new(space: &'a Workspace) -> Self {
        Self {
            space,
            entries: Vec::new(),
            open: Vec::new(),
            scope: Vec::new(),
            has_namespaces: false,
            text: ("".into(), Escaping::Usual),
        }
    }

    /// For a tree about as large as that of `node`.
    pub(in crate::xslt) fn reserve_like(&mut self, node: Node) {
        self.entries.reserve(node.tree.entries.len() * 3 / 2);
    }

    /// How many nodes are open.
    #[inline]
    pub(in crate::xslt) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The place of the innermost open node.
    pub(super) fn place(&self) -> u32 {
        self.open.last().map_or(0, |open| open.at as u32)
    }

    /// Gives the root, and begins anew.
    pub(in crate::xslt) fn finish(&mut self) -> Result<Node<'a>> {
        let root = Tree::keep(&self.entries, mem::take(&mut self.has_namespaces), self.space);
        self.entries.clear();
        root
    }

    pub(in crate::xslt) fn start_document(&mut self) -> Result<()> {
        self.start(Kind::Document, &NO_NAME)
    }

    #[inline]
    pub(in crate::xslt) fn start_element(&mut self, name: &'a Name<'a>) -> Result<()> {
        self.start(Kind::Element, name)?;
        match name.uri().is_empty() && self.scope.is_empty() {
            true => Ok(()),
            false => self.declare(name.prefix(), name.uri()),
        }
    }

    #[inline]
    fn start(&mut self, kind: Kind, name: &'a Name<'a>) -> Result<()> {
        if self.open.len() > DEEPEST {
            return Err(Error::stopped("elements are nested more than 2,000 deep"));
        }
        self.leaf(kind, name, "")?;
        self.open.push(Open { at: self.entries.len() - 1, outer_scope: self.scope.len() });
        Ok(())
    }

    #[inline]
    pub(in crate::xslt) fn end(&mut self) {
        self.end_text();
        if let Some(Open { at, outer_scope }) = self.open.pop() {
            self.entries[at].to_end = (self.entries.len() - at) as u32;
            self.scope.truncate(outer_scope);
        }
    }

    #[inline(always)]
    pub(in crate::xslt) fn text(&mut self, text: &'a str, escaping: Escaping) -> Result<()> {
        if self.open.is_empty() {
            return self.leaf(Kind::Text, &NO_NAME, text);
        }
        if escaping != self.text.1 {
            self.end_text();
        }
        // Shared text counts each time, since it is each time in the output.
        self.space.claim(size_of::<Entry>() + text.len())?;
        match self.text.0.is_empty() {
            true => self.text = (text.into(), escaping),
            false => self.text.0.to_mut().push_str(text),
        }
        Ok(())
    }

    #[inline(always)]
    fn end_text(&mut self) {
        if !self.text.0.is_empty() {
            let text = match mem::take(&mut self.text.0) {
                Cow::Borrowed(text) => text,
                Cow::Owned(text) => self.space.keep_claimed_text(&text),
            };
            self.push(Kind::Text, &NO_NAME, text, self.text.1);
        }
    }

    pub(in crate::xslt) fn comment(&mut self, text: &'a str) -> Result<()> {
        self.leaf(Kind::Comment, &NO_NAME, text)
    }

    pub(in crate::xslt) fn instruction(&mut self, target: &'a str, text: &'a str) -> Result<()> {
        self.leaf(Kind::ProcessingInstruction, self.space.keep(Name::new("", target, ""))?, text)
    }

    #[inline(always)]
    fn leaf(&mut self, kind: Kind, name: &'a Name<'a>, text: &'a str) -> Result<()> {
        self.end_text();
        self.space.claim(size_of::<Entry>() + name.local().len() + text.len())?;
        self.push(kind, name, text, Escaping::Usual);
        Ok(())
    }

    #[inline]
    fn push(&mut self, kind: Kind, name: &'a Name<'a>, text: &'a str, escaping: Escaping) {
        let to_parent = self.open.last().map_or(0, |open| self.entries.len() - open.at) as u32;
        self.entries.push(Entry {
            kind,
            escaping,
            name,
            text,
            to_parent,
            to_children: 1,
            to_end: 1,
        });
    }

    /// The open element with its attributes and declarations, if it can still take more of them.
    #[inline]
    fn head(&mut self, what: &Name) -> Result<&mut [Entry<'a>]> {
        let at = self.place() as usize;
        let head = &mut self.entries[at..];
        match head.first() {
            Some(own) if own.kind != Kind::Element => {
                fail!("the attribute or namespace {what} has no element to belong to")
            }
            Some(own) if own.to_children as usize != head.len() || !self.text.0.is_empty() => {
                fail!("the attribute or namespace {what} comes after the content of <{}>", own.name)
            }
            _ => self.space.work(head.len()).map(|()| head),
        }
    }

    #[inline]
    fn add_to_head(&mut self, kind: Kind, name: &'a Name<'a>, text: &'a str) -> Result<()> {
        self.leaf(kind, name, text)?;
        if let Some(open) = self.open.last() {
            self.entries[open.at].to_children += 1;
        }
        Ok(())
    }

    /// Returns whether it has replaced one of the same name.
    #[inline]
    pub(in crate::xslt) fn attribute(
        &mut self,
        mut name: &'a Name<'a>,
        text: &'a str,
    ) -> Result<bool> {
        let is_namesake = |own: &&mut Entry| own.kind == Kind::Attribute && own.name == name;
        if let Some(earlier) = self.head(name)?.iter_mut().find(is_namesake) {
            earlier.text = text;
            return self.space.claim(text.len()).map(|()| true);
        }
        if !name.uri().is_empty() && !self.open.is_empty() {
            name = self.with_free_prefix(name)?;
            self.declare(name.prefix(), name.uri())?;
        }
        self.add_to_head(Kind::Attribute, name, text).map(|()| false)
    }

    fn with_free_prefix(&self, name: &'a Name<'a>) -> Result<&'a Name<'a>> {
        let serves = |prefix: &str| !prefix.is_empty() && !self.clashes(prefix, name.uri());
        if serves(name.prefix()) {
            return Ok(name);
        }
        let stem = if name.prefix().is_empty() { "ns" } else { name.prefix() };
        let free = (0..).map(|number| format!("{stem}{number}")).find(|own| serves(own));
        let prefix = self.space.keep_text(&free.unwrap_or_default())?;
        self.space.keep(Name::new(prefix, name.local(), name.uri()))
    }

    /// Whether the open element needs the prefix for another namespace.
    fn clashes(&self, prefix: &str, uri: &str) -> bool {
        self.entries[self.place() as usize..].iter().any(|own| match own.kind {
            Kind::Namespace => own.name.local() == prefix && own.text != uri,
            Kind::Attribute if own.name.uri().is_empty() => false,
            _ => own.name.prefix() == prefix && own.name.uri() != uri,
        })
    }

    #[inline]
    pub(in crate::xslt) fn namespace(&mut self, prefix: &'a str, uri: &'a str) -> Result<()> {
        if self.is_in_scope(prefix, uri) && !self.open.is_empty() {
            return Ok(());
        }
        let name = self.space.keep(Name::new("", prefix, ""))?;
        if self.head(name)?.is_empty() {
            return self.leaf(Kind::Namespace, name, uri);
        }
        if self.clashes(prefix, uri) {
            fail!("an element would have two namespaces for the prefix \"{prefix}\"");
        }
        self.declare(prefix, uri)
    }

    fn is_in_scope(&self, prefix: &str, uri: &str) -> bool {
        let known = self.scope.iter().rfind(|(own, _)| is_same(own, prefix));
        is_same(known.map_or("", |(_, uri)| uri), uri) || uri == XML_NAMESPACE
    }

    fn declare(&mut self, prefix: &'a str, uri: &'a str) -> Result<()> {
        if self.is_in_scope(prefix, uri) {
            return Ok(());
        }
        if self.scope.len() >= MOST_NAMESPACES {
            return Err(Error::stopped("more than 500 namespaces are declared at once"));
        }
        self.scope.push((prefix, uri));
        self.has_namespaces = true;
        self.add_to_head(Kind::Namespace, self.space.keep(Name::new("", prefix, ""))?, uri)
    }

    /// Opens an element or a document like this one, and copies any other node.
    #[inline]
    pub(in crate::xslt) fn start_copy(
        &mut self,
        node: Node<'a>,
        namespaces: CopyNamespaces,
    ) -> Result<()> {
        let (name, text) = (node.name(), node.own_text());
        match node.kind() {
            Kind::Document => self.start_document(),
            Kind::Element => {
                self.start_element(name)?;
                if node.tree.has_namespaces && namespaces == CopyNamespaces::All {
                    let all = node.namespaces();
                    self.space.work(self.depth() + all.len() * all.len())?;
                    all.iter()
                        .try_for_each(|own| self.declare(own.name().local(), own.own_text()))?;
                }
                Ok(())
            }
            Kind::Attribute => self.attribute(name, text).map(drop),
            Kind::Namespace => self.namespace(name.local(), text),
            Kind::Text => self.text(text, Escaping::Usual),
            kind @ (Kind::Comment | Kind::ProcessingInstruction) => self.leaf(kind, name, text),
        }
    }

    /// With all under it. In an open node, a document stands for its children.
    pub(in crate::xslt) fn copy(
        &mut self,
        node: Node<'a>,
        namespaces: CopyNamespaces,
    ) -> Result<()> {
        self.space.work(node.size())?;
        if node.kind() == Kind::Document && !self.open.is_empty() {
            return node.children().try_for_each(|child| self.copy(child, namespaces));
        }
        let may_need_declarations = match namespaces {
            CopyNamespaces::All => self.scope.iter().any(|(prefix, _)| prefix.is_empty()),
            CopyNamespaces::OnlyUsed => node.tree.has_namespaces,
        };
        for visit in node.walk() {
            match visit {
                Visit::Open(own) => {
                    self.start_copy(own, namespaces)?;
                    own.attributes().try_for_each(|own| self.start_copy(own, namespaces))?;
                    if !may_need_declarations {
                        return self.end_with_content_of(own);
                    }
                }
                Visit::Leaf(own) => self.start_copy(own, namespaces)?,
                Visit::Close(_) => self.end(),
            }
        }
        Ok(())
    }

    fn end_with_content_of(&mut self, node: Node<'a>) -> Result<()> {
        let content = node.content();
        let block = &node.tree.entries[content.start as usize..content.end as usize];
        let weight = |own: &Entry| size_of::<Entry>() + own.name.local().len() + own.text.len();
        self.space.claim(block.iter().map(weight).sum())?;
        let (parent, mut child) = (self.place() as usize, self.entries.len());
        self.entries.extend_from_slice(block);
        while let Some(entry) = self.entries.get_mut(child) {
            entry.to_parent = (child - parent) as u32;
            child += entry.to_end as usize;
        }
        self.has_namespaces |= node.tree.has_namespaces;
        self.end();
        Ok(())
    }

    /// Opens a copy of an element whose ancestors have been copied likewise.
    #[inline]
    pub(super) fn start_verbatim(&mut self, node: Node<'a>) -> Result<()> {
        self.start(node.kind(), node.name())?;
        self.has_namespaces |= node.tree.has_namespaces;
        node.head().try_for_each(|own| self.add_to_head(own.kind(), own.name(), own.own_text()))
    }
}
