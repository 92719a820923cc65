//! A tree is one array in document order, and a node is a place in it.

use std::{cmp::Ordering, iter, ops::Range, sync::LazyLock};

use smallvec::SmallVec;

use super::name::{Name, XML_NAMESPACE, is_same};
use crate::xslt::{error::Result, workspace::Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    /// Its name is the prefix, and its text the namespace. An empty one undeclares the default.
    Namespace,
}

impl Kind {
    pub(in crate::xslt) const COUNT: usize = Self::Namespace as usize + 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Escaping {
    Usual,
    Disabled,
}

/// Its distances are relative, so that a subtree is copied as a block.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) kind: Kind,
    pub(super) escaping: Escaping,
    pub(super) name: &'a Name<'a>,
    pub(super) text: &'a str,
    /// 0 for the root.
    pub(super) to_parent: u32,
    /// Attributes and namespace declarations come in between.
    pub(super) to_children: u32,
    pub(super) to_end: u32,
}

pub(super) struct Tree<'a> {
    pub(super) entries: &'a [Entry<'a>],
    pub(super) number: u32,
    pub(super) has_namespaces: bool,
}

impl<'a> Tree<'a> {
    /// Gives its root. The entries' memory must have been claimed.
    pub(super) fn keep(
        entries: &[Entry<'a>],
        has_namespaces: bool,
        space: &'a Workspace,
    ) -> Result<Node<'a>> {
        let tree = space.keep(Self {
            entries: space.keep_claimed(entries),
            number: space.next_tree(),
            has_namespaces,
        })?;
        Ok(Node { tree, at: 0, declaration: 0 })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(super) tree: &'a Tree<'a>,
    pub(super) at: u32,
    /// An element has a namespace node for each declaration in scope, also those of its ancestors.
    /// Such a node has the element's `at`, and here that of the declaration. Otherwise this is 0.
    pub(super) declaration: u32,
}

/// That of the prefix `xml`, which needs none.
pub(super) const BUILT_IN_DECLARATION: u32 = u32::MAX;

static XML_DECLARATION: LazyLock<(Name, &str)> =
    LazyLock::new(|| (Name::new("", "xml", ""), XML_NAMESPACE));

/// A step of a walk through a subtree.
pub(super) enum Visit<'a> {
    Open(Node<'a>),
    Close(Node<'a>),
    Leaf(Node<'a>),
}

impl<'a> Node<'a> {
    #[inline]
    pub(super) fn entry(self) -> &'a Entry<'a> {
        &self.tree.entries[self.at as usize]
    }

    #[inline]
    pub(super) fn go_to(self, at: u32) -> Self {
        Self { tree: self.tree, at, declaration: 0 }
    }

    /// Its descendants, with their attributes.
    #[inline]
    pub(super) fn content(self) -> Range<u32> {
        match self.declaration {
            0 => self.at + self.entry().to_children..self.at + self.entry().to_end,
            _ => self.at + 1..self.at + 1,
        }
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        if self.declaration == 0 { self.entry().kind } else { Kind::Namespace }
    }

    #[inline]
    pub(crate) fn name(self) -> &'a Name<'a> {
        match self.declaration {
            0 => self.entry().name,
            BUILT_IN_DECLARATION => &XML_DECLARATION.0,
            at => self.go_to(at).entry().name,
        }
    }

    /// Empty for an element or a document.
    #[inline]
    pub(crate) fn own_text(self) -> &'a str {
        match self.declaration {
            0 => self.entry().text,
            BUILT_IN_DECLARATION => XML_DECLARATION.1,
            at => self.go_to(at).entry().text,
        }
    }

    #[inline]
    pub(crate) fn string_value(self, space: &'a Workspace) -> Result<&'a str> {
        let Range { start, end } = self.content();
        let text = match &self.tree.entries[start as usize..end as usize] {
            [] => self.own_text(),
            [only] if only.kind == Kind::Text => only.text,
            all => {
                space.work(all.len())?;
                let texts = all.iter().filter(|own| own.kind == Kind::Text).map(|own| own.text);
                space.join(&SmallVec::<[_; 16]>::from_iter(texts), "")?
            }
        };
        space.work_on(text).map(|()| text)
    }

    #[inline]
    pub(in crate::xslt) fn parent(self) -> Option<Self> {
        match (self.declaration, self.entry().to_parent) {
            (0, 0) => None,
            (0, distance) => Some(self.go_to(self.at - distance)),
            _ => Some(self.go_to(self.at)),
        }
    }

    pub(in crate::xslt) fn self_and_ancestors(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |node| node.parent())
    }

    pub(in crate::xslt) fn root(self) -> Self {
        self.go_to(0)
    }

    /// The nodes that begin at the start of the range and where the one before ends.
    #[inline]
    pub(super) fn siblings_in(self, mut range: Range<u32>) -> impl Iterator<Item = Self> {
        iter::from_fn(move || {
            let node = (!range.is_empty()).then(|| self.go_to(range.start))?;
            range.start += node.entry().to_end;
            Some(node)
        })
    }

    #[inline]
    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        self.siblings_in(self.content())
    }

    pub(crate) fn descendants(self) -> impl Iterator<Item = Self> {
        self.content().map(move |at| self.go_to(at)).filter(|own| !own.is_in_head())
    }

    /// With the attributes.
    pub(in crate::xslt) fn all_in_tree(self) -> impl Iterator<Item = Self> {
        (0..self.root().content().end)
            .map(move |at| self.go_to(at))
            .filter(|own| own.kind() != Kind::Namespace)
    }

    #[inline]
    pub(in crate::xslt) fn is_in_head(self) -> bool {
        matches!(self.kind(), Kind::Attribute | Kind::Namespace)
    }

    /// Those of its children.
    pub(crate) fn texts(self) -> impl Iterator<Item = &'a str> {
        self.children().filter(|child| child.kind() == Kind::Text).map(Self::own_text)
    }

    /// Whether it or any node under it has such a name, attributes included.
    pub(in crate::xslt) fn has_name_within(self, is_sought: impl Fn(&Name) -> bool) -> bool {
        let entries = &self.tree.entries[self.at as usize..self.content().end as usize];
        entries.iter().any(|own| own.kind != Kind::Text && is_sought(own.name))
    }

    pub(in crate::xslt) fn size(self) -> usize {
        (self.content().end - self.at) as usize
    }

    #[inline]
    pub(crate) fn child_elements(self) -> impl Iterator<Item = Self> {
        self.children().filter(|child| child.kind() == Kind::Element)
    }

    /// Its attributes, and the namespaces that it declares itself.
    #[inline]
    pub(super) fn head(self) -> impl Iterator<Item = Self> {
        (self.at + 1..self.content().start).map(move |at| self.go_to(at))
    }

    #[inline]
    pub(crate) fn attributes(self) -> impl Iterator<Item = Self> {
        self.head().filter(|own| own.entry().kind == Kind::Attribute)
    }

    #[inline]
    pub(in crate::xslt) fn attribute(self, name: &Name) -> Option<&'a str> {
        self.attributes().find(|own| own.entry().name == name).map(|own| own.entry().text)
    }

    pub(crate) fn attribute_in(self, uri: &str, local: &str) -> Option<&'a str> {
        self.attributes().find(|own| own.name().is(uri, local)).map(Self::own_text)
    }

    pub(in crate::xslt) fn declares_namespaces(self) -> bool {
        self.head().any(|own| own.kind() == Kind::Namespace)
    }

    /// The declarations in scope, outermost first.
    pub(in crate::xslt) fn namespaces(self) -> SmallVec<[Self; 4]> {
        let mut all = SmallVec::<[Self; 4]>::new();
        if !self.tree.has_namespaces || self.kind() != Kind::Element {
            return all;
        }
        for own in self.self_and_ancestors().flat_map(Self::head) {
            let is_hidden_by = |inner: &Self| is_same(inner.name().local(), own.name().local());
            if own.kind() == Kind::Namespace && !all.iter().any(is_hidden_by) {
                all.push(own);
            }
        }
        all.retain(|own| !own.own_text().is_empty());
        all.sort();
        all
    }

    /// It needs no stack, however deep the tree is.
    #[inline]
    pub(super) fn walk(self) -> impl Iterator<Item = Visit<'a>> {
        let (mut open, mut next) = (None::<Self>, self.at);
        iter::from_fn(move || {
            let node = match open {
                None if next > self.at => return None,
                None => self,
                Some(open) if next < open.at + open.entry().to_end => self.go_to(next),
                Some(ended) => {
                    open = ended.parent().filter(|_| ended.at > self.at);
                    return Some(Visit::Close(ended));
                }
            };
            next = node.content().start;
            Some(match node.kind() {
                Kind::Element | Kind::Document => Visit::Open(*open.insert(node)),
                _ => Visit::Leaf(node),
            })
        })
    }

    pub(in crate::xslt) fn has_unescaped_text(self) -> bool {
        self.tree.entries.iter().any(|own| own.escaping == Escaping::Disabled)
    }

    /// It is the node's identity too.
    #[inline]
    pub(in crate::xslt) fn place(self) -> (u32, u32, u32) {
        (self.tree.number, self.at, self.declaration)
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Node<'_> {}

impl PartialOrd for Node<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Document order.
impl Ord for Node<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.place().cmp(&other.place())
    }
}
