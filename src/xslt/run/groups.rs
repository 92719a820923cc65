//! `xsl:for-each-group`

use std::rc::Rc;

use foldhash::HashMap;

use super::{Focus, Run};
use crate::xslt::{
    error::{Result, fail},
    program::{Body, Grouping, Selection},
    value::{Atomic, Item},
};

pub(super) struct Group<'a> {
    pub(super) key: Option<Atomic<'a>>,
    /// Never empty.
    pub(super) items: Vec<Item<'a>>,
}

impl<'a> Run<'a, '_> {
    #[inline(never)]
    pub(super) fn for_each_group(
        &mut self,
        selection: &'a Selection,
        grouping: &'a Grouping,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let population = self.evaluate(&selection.select, focus)?;
        let groups = Vec::from_iter(self.groups(&population, grouping)?.into_iter().map(Rc::new));
        let mut turn_to =
            |run: &mut Self, at: usize| run.ambient.group.insert(groups[at].clone()).items[0];
        self.with_ambient(self.ambient.clone(), |run| {
            let order = run.sorted(&selection.sort, groups.len(), focus, &mut turn_to)?;
            (1..).zip(order).try_for_each(|(position, at)| {
                let first = turn_to(run, at);
                run.run(body, &Focus::on(first, position, groups.len()))
            })
        })
    }

    fn groups(
        &mut self,
        population: &[Item<'a>],
        grouping: &'a Grouping,
    ) -> Result<Vec<Group<'a>>> {
        let mut groups = Vec::<Group>::new();
        // The place of a key's group, and the position of the latest item in it.
        let mut by_key = HashMap::default();
        let mut has_ended = false;
        for (position, &item) in (1..).zip(population) {
            let focus = Focus::on(item, position, population.len());
            let (key, begins) = match grouping {
                Grouping::By(keys) => {
                    for key in self.evaluate(keys, &focus)? {
                        let key = self.grouping_key(key)?;
                        let (place, latest) =
                            by_key.entry(key.identity()).or_insert((groups.len(), 0));
                        groups.extend(
                            (*latest == 0).then(|| Group { key: Some(key), items: Vec::new() }),
                        );
                        groups[*place].items.extend(
                            (std::mem::replace(latest, position) != position).then_some(item),
                        );
                    }
                    continue;
                }
                Grouping::Adjacent(key) => {
                    let [key] = self.evaluate(key, &focus)?[..] else {
                        fail!("group-adjacent must give one value for each item")
                    };
                    let key = self.grouping_key(key)?;
                    (
                        Some(key),
                        groups
                            .last()
                            .and_then(|own| own.key)
                            .is_none_or(|own| own.identity() != key.identity()),
                    )
                }
                Grouping::StartingWith(patterns) => {
                    (None, self.matches_any(patterns, item.node_for("a pattern")?)?)
                }
                Grouping::EndingWith(patterns) => (
                    None,
                    std::mem::replace(
                        &mut has_ended,
                        self.matches_any(patterns, item.node_for("a pattern")?)?,
                    ),
                ),
            };
            match groups.last_mut() {
                Some(latest) if !begins => latest.items.push(item),
                _ => groups.push(Group { key, items: vec![item] }),
            }
        }
        Ok(groups)
    }

    fn grouping_key(&self, item: Item<'a>) -> Result<Atomic<'a>> {
        item.atomized(self.space)
            .map(|own| if let Atomic::Untyped(text) = own { Atomic::String(text) } else { own })
    }
}
