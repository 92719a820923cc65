//! The indexes of `xsl:key`. Each is built when a document is first asked for it.

use std::rc::Rc;

use foldhash::HashMap;

use super::{Ambient, Focus, Run, paths::into_document_order};
use crate::xslt::{
    error::{Result, fail},
    functions::Arguments,
    program::Key,
    tree::{Kind, Name, Node},
    value::{Atomic, Identity, Item, Sequence, Version},
};

type Index<'a> = HashMap<Identity<'a>, Sequence<'a>>;

/// By the key and the tree. `None` while it is being built.
pub(super) type Indexes<'a> = HashMap<(&'a Name<'a>, u32), Option<Rc<Index<'a>>>>;

impl<'a> Run<'a, '_> {
    pub(super) fn look_up(
        &mut self,
        name: &Name<'a>,
        arguments: &Arguments<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let keys: &'a HashMap<Name<'a>, _> = &self.program.keys;
        let Some((name, keys)) = keys.get_key_value(name) else { fail!("there is no key {name}") };
        let Some(top) = arguments.node(2).filter(|own| own.root().kind() == Kind::Document) else {
            fail!("it can only search a tree that is a document");
        };
        let (index, mut found) = (self.index(name, keys, top.root())?, Sequence::new());
        for value in arguments.atomics(1) {
            let nodes = index.get(&self.identity(value, keys)?).map_or(&[][..], |own| own);
            self.hold(nodes.len())?;
            found.extend_from_slice(nodes);
        }
        if top.kind() != Kind::Document {
            found.retain(|own| {
                own.as_node().is_some_and(|own| own.self_and_ancestors().any(|own| own == top))
            });
        }
        Ok(into_document_order(found))
    }

    fn identity(&self, value: Atomic<'a>, keys: &[Key]) -> Result<Identity<'a>> {
        match keys.iter().any(|own| own.version == Version::One) {
            true => value.string(self.space).map(Identity::Text),
            false => Ok(value.identity()),
        }
    }

    fn index(
        &mut self,
        name: &'a Name<'a>,
        keys: &'a [Key],
        document: Node<'a>,
    ) -> Result<Rc<Index<'a>>> {
        let place = (name, document.place().0);
        match self.indexes.get(&place) {
            Some(Some(index)) => return Ok(index.clone()),
            Some(None) => fail!("the key {name} depends on itself"),
            None => self.indexes.insert(place, None),
        };
        let built = self.with_ambient(Ambient::default(), |run| {
            run.in_new_frame(|run| run.build_index(keys, document))
        });
        self.indexes.remove(&place);
        built.map(Rc::new).inspect(|index| _ = self.indexes.insert(place, Some(index.clone())))
    }

    fn build_index(&mut self, keys: &'a [Key], document: Node<'a>) -> Result<Index<'a>> {
        let mut index = Index::default();
        for node in document.all_in_tree() {
            self.space.work(keys.len())?;
            for key in keys {
                let values = self.releasing(|run| match run.matches_any(&key.patterns, node)? {
                    true => run.content(&key.values, &Focus::on(node, 1, 1)),
                    false => Ok(Sequence::new()),
                });
                for value in values.map_err(|error| error.at(key.line))? {
                    self.space.claim(3 * size_of::<Item>())?;
                    index
                        .entry(self.identity(value.atomized(self.space)?, keys)?)
                        .or_default()
                        .push(node.into());
                }
            }
        }
        index.remove(&Identity::NotANumber);
        Ok(index)
    }
}
