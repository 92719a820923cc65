//! Gives up the wishes that storage could not hold beside the rows that stay.

use std::collections::{BTreeSet, HashMap};

use super::{hindrance::Hindrance, wish::Wish};
use crate::model::{
    handle::Handle,
    metrics::Entity,
    record::RecordKind::Instance,
    row::{Held, Row},
    state::State,
};

const DEPENDANTS: [Entity; 5] = [
    Entity::HoldingsRecord,
    Entity::Item,
    Entity::BoundWithPart,
    Entity::InstanceRelationship,
    Entity::InstanceTitleSuccession,
];

struct Sieve<'a> {
    wishes: &'a mut [Wish],
    /// Storage with the wishes that are still granted.
    state: State,
    /// The position of each wish, by the handle of its row's id.
    by_id: HashMap<Handle, usize>,
    /// Likewise of those that are for the links of a record.
    links: HashMap<Handle, Vec<usize>>,
}

pub(super) fn sift(wishes: &mut [Wish], stored: &State) {
    let is_record = |wish: &Wish| wish.row.0.record_kind().is_some();
    if wishes.iter().any(|wish| is_record(wish) && wish.is_refused() && wish.wanted.is_some()) {
        let removals = wishes.iter_mut().filter(|wish| is_record(wish) && wish.is_removal());
        removals.for_each(|wish| wish.hinder(Some(Hindrance::HeldBack)));
    }
    let mut state = stored.clone();
    for wish in wishes.iter().filter(|wish| wish.is_granted()) {
        state.remove(wish.row);
        state.extend(wish.wanted.clone());
    }
    let (mut by_id, mut links) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
    for (at, wish) in wishes.iter().enumerate() {
        by_id.insert(Handle::id(wish.row.0, wish.row.1), at);
        let ends = wish.known.references().filter(|_| !is_record(wish));
        ends.for_each(|end| links.entry(end).or_default().push(at));
    }
    let mut due = BTreeSet::from_iter(0..wishes.len());
    let mut sieve = Sieve { wishes, state, by_id, links };
    while let Some(at) = due.pop_last() {
        if sieve.wishes[at].is_granted() && !sieve.holds(at) {
            due.extend(sieve.take_back(at));
        }
    }
}

impl Sieve<'_> {
    fn wish(&self, id: Handle) -> Option<&Wish> {
        self.by_id.get(&id).map(|&at| &self.wishes[at])
    }

    fn dependants(&self, row: &Row) -> impl Iterator<Item = &Held> + use<'_> {
        // A link's id would find its twins.
        let id = row.kind().map(|kind| Handle::id(kind, row.id));
        let of = move |entity| id.into_iter().flat_map(move |id| self.state.find(entity, id));
        DEPENDANTS.into_iter().flat_map(of)
    }

    /// The other rows that have one of its unique values.
    fn rivals<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Held> {
        let holders = row.unique_handles().flat_map(|value| self.state.find(row.entity, value));
        holders.filter(|own| own.id != row.id)
    }

    /// Gives it up if not.
    fn holds(&mut self, at: usize) -> bool {
        let wish = &self.wishes[at];
        let is_needless = match &wish.wanted {
            // Someone has made the same link again.
            Some(wanted) => wanted.link.is_some() && self.rivals(wanted).next().is_some(),
            None => {
                let mut ends = wish.known.references().filter_map(|end| self.wish(end));
                wish.is_attached && !ends.any(Wish::is_removal)
            }
        };
        let hindrance = match &wish.wanted {
            Some(wanted) => self.against_writing(wanted),
            None => self.against_removing(&wish.known),
        };
        match is_needless {
            true => self.wishes[at].waive(),
            false => self.wishes[at].hinder(hindrance),
        }
        self.wishes[at].is_granted()
    }

    fn against_writing(&self, wanted: &Row) -> Option<Hindrance> {
        let is_orphaned = if wanted.entity == Entity::AuthorityLink {
            let instance = self.wish(Handle::id(Instance, wanted.id));
            let is_wanted = |wish: &Wish| !wish.is_left();
            !instance.map_or(self.state.get(Instance, wanted.id).is_some(), is_wanted)
        } else {
            // One that is to be removed is kept for it.
            let is_missing = |&(kind, id): &_| {
                self.state.get(kind, id).is_none()
                    && !self.wish(Handle::id(kind, id)).is_some_and(Wish::is_removal)
            };
            wanted.referents().any(|end| is_missing(&end))
        };
        let taken = || self.rivals(wanted).next().cloned().map(Hindrance::Taken);
        is_orphaned.then_some(Hindrance::Orphaned).or_else(taken)
    }

    fn against_removing(&self, row: &Row) -> Option<Hindrance> {
        // A new volume that stays, as one on loan does, stays whole.
        let item = row.upper().filter(|_| row.entity == Entity::BoundWithPart);
        let item = item.and_then(|id| self.wish(Handle::id(Entity::Item, id)));
        let volume =
            item.filter(|own| own.is_left_although_new()).and_then(|own| own.stored.as_ref());
        volume.or_else(|| self.dependants(row).next()).cloned().map(Hindrance::Carries)
    }

    /// Returns the wishes that may have relied on it.
    fn take_back(&mut self, at: usize) -> Vec<usize> {
        let Wish { row, stored, known, .. } = &self.wishes[at];
        self.state.remove(*row);
        self.state.extend(stored.clone());
        let others = self.dependants(known).chain(stored.iter().flat_map(|own| self.rivals(own)));
        let mut ids = Vec::from_iter(others.map(|own| Handle::id(own.entity, own.id)));
        ids.extend(stored.iter().flat_map(|own| own.references()));
        let mut relying = Vec::from_iter(ids.iter().filter_map(|id| self.by_id.get(id).copied()));
        // The links that were to go with it are no longer among the rows.
        relying.extend(self.links.get(&Handle::id(row.0, row.1)).into_iter().flatten());
        relying
    }
}
