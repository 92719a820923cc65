//! Where instructions write: into the nodes that are open, or else into a sequence.

use std::mem;

use crate::xslt::{
    error::Result,
    tree::{Builder, CopyNamespaces, Escaping, Node},
    value::{Item, Sequence},
    workspace::Workspace,
};

pub(super) struct Output<'a> {
    space: &'a Workspace,
    tree: Builder<'a>,
    items: Sequence<'a>,
    /// Two values in a row get a space between them.
    is_after_value: bool,
    /// Only there can escaping be disabled.
    is_principal: bool,
}

impl<'a> Output<'a> {
    pub(super) fn sequence(space: &'a Workspace) -> Self {
        Self {
            space,
            tree: Builder::new(space),
            items: Sequence::new(),
            is_after_value: false,
            is_principal: false,
        }
    }

    pub(super) fn document(space: &'a Workspace) -> Result<Self> {
        let mut own = Self::sequence(space);
        own.tree.start_document().map(|()| own)
    }

    pub(super) fn principal(space: &'a Workspace, source: Node) -> Result<Self> {
        let mut own = Self::document(space)?;
        own.tree.reserve_like(source);
        Ok(Self { is_principal: true, ..own })
    }

    pub(super) fn into_sequence(self) -> Sequence<'a> {
        self.items
    }

    pub(super) fn into_document(mut self) -> Result<Node<'a>> {
        self.tree.end();
        self.tree.finish()
    }

    /// A node that is complete after `write`, and has no parent, joins the sequence.
    #[inline]
    pub(super) fn build(
        &mut self,
        write: impl FnOnce(&mut Builder<'a>) -> Result<()>,
    ) -> Result<()> {
        self.is_after_value = false;
        write(&mut self.tree)?;
        if self.tree.depth() == 0 {
            self.tree.finish().and_then(|node| self.add(node.into()))
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(super) fn end(&mut self) -> Result<()> {
        self.build(|tree| {
            tree.end();
            Ok(())
        })
    }

    pub(super) fn is_in_tree(&self) -> bool {
        self.tree.depth() > 0
    }

    #[inline]
    pub(super) fn text(&mut self, text: &'a str, escaping: Escaping) -> Result<()> {
        let escaping = if self.is_principal { escaping } else { Escaping::Usual };
        self.build(|tree| tree.text(text, escaping))
    }

    pub(super) fn copy(&mut self, item: Item<'a>, namespaces: CopyNamespaces) -> Result<()> {
        match item {
            Item::Node(node) => self.build(|tree| tree.copy(node, namespaces)),
            Item::Atomic(_) => self.add(item),
        }
    }

    /// In a sequence, a node stays the node that it is.
    pub(super) fn add(&mut self, item: Item<'a>) -> Result<()> {
        match item {
            _ if !self.is_in_tree() => {
                self.space.claim(size_of::<Item>()).map(|()| self.items.push(item))
            }
            Item::Node(_) => self.copy(item, CopyNamespaces::All),
            Item::Atomic(value) => {
                if mem::replace(&mut self.is_after_value, true) {
                    self.tree.text(" ", Escaping::Usual)?;
                }
                self.tree.text(value.string(self.space)?, Escaping::Usual)
            }
        }
    }
}
