//! Finds `datafield[@tag = '245']` and the like, which a mapping asks a record for hundreds of times.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashMapExt};
use smallvec::SmallVec;

use super::Run;
use crate::xslt::{
    error::Result,
    tree::{Name, Node, is_among},
};

/// In a smaller element, looking through the children is quicker.
const LEAST_SIZE: usize = 100;

pub(super) type Found<'a> = SmallVec<[Node<'a>; 4]>;

/// For a parent, the name of its children and that of their attribute: the children by its value.
pub(super) type FieldIndexes<'a> =
    HashMap<((u32, u32, u32), &'a Name<'a>, &'a Name<'a>), HashMap<&'a str, Found<'a>>>;

impl<'a> Run<'a, '_> {
    /// In document order.
    #[inline]
    pub(super) fn fields(
        &mut self,
        parent: Node<'a>,
        element: &'a Name<'a>,
        attribute: &'a Name<'a>,
        values: &[Box<str>],
    ) -> Result<Found<'a>> {
        let all = || {
            parent
                .child_elements()
                .filter(|own| own.name() == element)
                .filter_map(|own| Some((own.attribute(attribute)?, own)))
        };
        let mut found = Found::new();
        if parent.size() < LEAST_SIZE {
            all().filter(|(value, _)| is_among(value, values)).for_each(|(_, own)| found.push(own));
            return self.space.work(parent.size() * values.len()).map(|()| found);
        }
        let index = match self.field_indexes.entry((parent.place(), element, attribute)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let count = parent.child_elements().count();
                self.space
                    .claim(count * size_of::<Found>())
                    .and_then(|()| self.space.work(count))?;
                let index = place.insert(HashMap::with_capacity(count));
                all().for_each(|(value, own)| index.entry(value).or_default().push(own));
                index
            }
        };
        values
            .iter()
            .filter_map(|value| index.get(&**value))
            .for_each(|own| found.extend_from_slice(own));
        if values.len() > 1 {
            found.sort_unstable();
            found.dedup();
        }
        self.space.work(values.len() + found.len()).map(|()| found)
    }
}
