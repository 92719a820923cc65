//! The parts of a bound-with: the rows that tie an item to the holdings of each title in it.
//!
//! FOLIO lists the item's own holdings among them. That row is written, but not counted.

use std::collections::{BTreeMap, HashSet};

use uuid::Uuid;

use super::{
    claims::Claims,
    dropped::Dropped,
    links,
    pairs::{Counterpart, Pairs},
    world::World,
};
use crate::{
    model::{
        failure::Refusal,
        key::Key,
        link::Link,
        metrics::{Entity::BoundWithPart, Operation, Outcome},
        record::RecordKind::{Holdings, Item},
        request::RecordSet,
        row::{Held, Row, RowId},
        state::State,
    },
    plan::facts::Question,
};

/// The lists that name holdings which a later set is to bring, by their item.
#[derive(Default)]
pub(super) struct Bindings<'a> {
    postponed: BTreeMap<Uuid, Postponed<'a>>,
    /// Those that a later list for the same item has replaced.
    overtaken: Vec<(Uuid, Postponed<'a>)>,
}

struct Postponed<'a> {
    set: usize,
    missing: Vec<&'a Key>,
    /// The parts that go once all the others are in.
    obsolete: Vec<Held>,
    is_partial: bool,
}

/// The holdings that an item is bound with, but for its own.
pub(super) fn served_by(state: &State, item: &Row) -> impl Iterator<Item = Uuid> {
    state.parts_of(item).filter_map(|part| part.lower()).filter(|id| Some(*id) != item.parent)
}

impl<'a> Bindings<'a> {
    /// Tells whether another title needs an item that the set drops. It does not if the set
    /// binds another item with that title, as when the item has only got a new HRID.
    pub(super) fn judge_of(
        &self,
        set: &RecordSet,
        pairs: &Pairs,
        dropped: &[Dropped],
        world: &World,
    ) -> impl Fn(&State, &Row) -> bool + use<> {
        let own = pairs
            .parts
            .iter()
            .filter_map(Counterpart::row)
            .chain(dropped.iter().map(|own| &own.row));
        let named = set.listed_items().flat_map(|item| item.bound_with.iter().flatten());
        let named = named.filter_map(|hrid| world.state().by_hrid(Holdings, hrid));
        let named = named.filter(|row| !world.facts.unbindable.contains(&row.id));
        let provided: HashSet<Uuid> = own.chain(named).map(|row| row.id).collect();
        let awaited: HashSet<Uuid> = dropped
            .iter()
            .map(|own| own.row.id)
            .filter(|id| self.postponed.contains_key(id))
            .collect();
        move |state, item| {
            awaited.contains(&item.id) || served_by(state, item).any(|id| !provided.contains(&id))
        }
    }

    /// Binds the items of a set that have a list, or have moved.
    pub(super) fn apply(
        &mut self,
        world: &mut World,
        set: &'a RecordSet,
        pairs: &Pairs,
        placed: &[Option<Uuid>],
        claims: &Claims,
    ) {
        for (((kind, listed), counterpart), placed) in
            set.listed_parts().zip(&pairs.parts).zip(placed)
        {
            let mut seen = HashSet::new();
            let list = listed
                .bound_with
                .as_ref()
                .map(|list| Vec::from_iter(list.iter().filter(|hrid| seen.insert(*hrid))));
            let Some(item) =
                placed.filter(|_| kind == Item).and_then(|id| world.state().get(Item, id)).cloned()
            else {
                list.iter()
                    .flatten()
                    .for_each(|_| world.count(BoundWithPart, Operation::Create, Outcome::Skipped));
                continue;
            };
            let former_home = counterpart
                .row()
                .and_then(|stored| stored.parent)
                .filter(|id| Some(*id) != item.parent);
            if list.is_some() || former_home.is_some() {
                world.ask_about(&item, Question::Parts(item.id));
            }
            if former_home.is_some() {
                let is_to_be_unbound =
                    list.as_ref().is_some_and(Vec::is_empty) && !set.is_partial();
                rehome(world, &item, former_home, is_to_be_unbound);
            }
            let Some(mut list) = list else { continue };
            let earlier = self.postponed.remove_entry(&item.id);
            if set.is_partial() {
                let awaited = earlier.iter().flat_map(|(_, rest)| &rest.missing);
                list.extend(awaited.filter(|hrid| seen.insert(hrid)));
            }
            self.overtaken.extend(earlier);
            let is_awaited = |hrid: &&Key| {
                world.state().by_hrid(Holdings, hrid).is_none() && claims.awaits(hrid)
            };
            let (missing, present): (Vec<_>, Vec<_>) = list.into_iter().partition(is_awaited);
            let (wanted, is_whole) = bind(world, &item, &present);
            let is_obsolete = |part: &&Held| {
                !set.is_partial()
                    && part
                        .lower()
                        .is_some_and(|id| Some(id) != item.parent && !wanted.contains(&id))
            };
            let obsolete = world.state().parts_of(&item).filter(is_obsolete).cloned().collect();
            let rest = Postponed {
                set: world.set,
                missing,
                obsolete,
                is_partial: !is_whole || set.slips.has_keys(),
            };
            if rest.missing.is_empty() {
                rest.finish(world, &item);
            } else {
                self.postponed.insert(item.id, rest);
            }
        }
    }

    pub(super) fn finish(self, world: &mut World) {
        let overtaken = self.overtaken.into_iter().map(|(id, rest)| (id, rest, false));
        for (id, rest, is_current) in
            overtaken.chain(self.postponed.into_iter().map(|(id, rest)| (id, rest, true)))
        {
            world.set = rest.set;
            match world.state().get(Item, id).filter(|_| is_current).cloned() {
                Some(item) => rest.finish(world, &item),
                None => rest.missing.iter().for_each(|hrid| {
                    match world.state().by_hrid(Holdings, hrid) {
                        Some(_) => world.count(BoundWithPart, Operation::Create, Outcome::Skipped),
                        None => refuse_entry(world, id, hrid, unknown_holdings(hrid)),
                    }
                }),
            }
        }
    }
}

impl Postponed<'_> {
    /// A list of which an entry has failed deletes nothing.
    fn finish(self, world: &mut World, item: &Row) {
        let is_whole = bind(world, item, &self.missing).1 && !self.is_partial;
        let is_left = |part: &&Held| world.state().get(BoundWithPart, part.id).is_some();
        for part in Vec::from_iter(self.obsolete.iter().filter(is_left)) {
            if is_whole {
                links::delete(world, part);
            } else {
                world.count(BoundWithPart, Operation::Delete, Outcome::Skipped);
            }
        }
        if is_whole {
            dissolve_if_alone(world, item);
        }
        if !self.obsolete.is_empty() && served_by(world.state(), item).next().is_some() {
            add_own_part(world, item);
        }
    }
}

/// Returns the holdings that are named, and whether the item is bound with each.
fn bind(world: &mut World, item: &Row, list: &[&Key]) -> (HashSet<Uuid>, bool) {
    let (mut named, mut is_whole) = (HashSet::new(), true);
    for hrid in list {
        let holdings = match world.state().by_hrid(Holdings, hrid).map(|row| row.id) {
            Some(id) if Some(id) != item.parent => id,
            found => {
                const OWN: &str = "An item cannot be bound with its own holdings";
                refuse_entry(
                    world,
                    item.id,
                    hrid,
                    found.map_or_else(|| unknown_holdings(hrid), |_| Refusal::invalid(OWN, OWN)),
                );
                is_whole = false;
                continue;
            }
        };
        named.insert(holdings);
        let link = Link::bound_with(item.id, Some(holdings));
        // The own part is not worth a write by itself: other programs leave it out.
        if !links::has(world.state(), &link) {
            let row = create(world, &link);
            row.into_iter().for_each(|row| world.count_write(row, Operation::Create));
            is_whole &= row.is_some() && add_own_part(world, item);
        }
    }
    (named, is_whole)
}

fn create(world: &mut World, link: &Link) -> Option<RowId> {
    let created = links::create(world, link, link.derived_id());
    created
        .map_err(|refusal| {
            world.count_refusal(BoundWithPart, Operation::Create, refusal, link.to_row())
        })
        .ok()
}

fn add_own_part(world: &mut World, item: &Row) -> bool {
    let link = Link::bound_with(item.id, item.parent);
    links::has(world.state(), &link) || create(world, &link).is_some()
}

/// An item that has moved is not bound with its former holdings.
fn rehome(world: &mut World, item: &Row, former_home: Option<Uuid>, is_to_be_unbound: bool) {
    let former = world.state().parts_of(item).find(|part| part.lower() == former_home).cloned();
    former.into_iter().for_each(|part| _ = links::remove(world, &part));
    if served_by(world.state(), item).next().is_none() {
        dissolve_if_alone(world, item);
    } else if !is_to_be_unbound {
        add_own_part(world, item);
    }
}

/// An item that is left with the part for its own holdings is no bound-with any more.
fn dissolve_if_alone(world: &mut World, item: &Row) {
    if served_by(world.state(), item).next().is_none() {
        for part in Vec::from_iter(world.state().parts_of(item).cloned()) {
            links::remove(world, &part);
        }
    }
}

/// Removes the parts of holdings or an item that is to be deleted. Returns whether all are gone.
pub(super) fn unbind(world: &mut World, record: &Held) -> bool {
    let mut are_gone = true;
    for part in Vec::from_iter(world.state().parts_of(record).cloned()) {
        let item = part.upper().and_then(|id| world.state().get(Item, id)).cloned();
        let is_own = item.as_ref().is_some_and(|item| item.parent == part.lower());
        are_gone &= if is_own { links::remove(world, &part) } else { links::delete(world, &part) };
        if let Some(item) = item.filter(|item| item.id != record.id) {
            dissolve_if_alone(world, &item);
            // It may be the former home of an item whose move an outage has cut short.
            if !is_own && served_by(world.state(), &item).next().is_some() {
                add_own_part(world, &item);
            }
        }
    }
    are_gone
}

fn refuse_entry(world: &mut World, item: Uuid, hrid: &Key, refusal: Refusal) {
    let mut entity = Link::bound_with(item, None).to_row();
    entity.insert("hrid".to_owned(), hrid.as_str().into());
    world.count_refusal(BoundWithPart, Operation::Create, refusal, entity);
}

fn unknown_holdings(hrid: &Key) -> Refusal {
    const SUMMARY: &str = "Cannot bind an item with holdings that do not exist";
    Refusal::invalid(SUMMARY, format!("Cannot bind the item: no holdings have the HRID {hrid}"))
}
