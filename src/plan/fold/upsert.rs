//! The sets of an upsert, one by one, and then what had to wait for them all.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::{
    authority::{self, link_rows::Controlled},
    bound_with::{self, Bindings},
    claims::Claims,
    drops::{self, Deletes},
    instance::{self, Standing},
    pairs::{Counterpart, Pairs},
    partial,
    protect::Guard,
    relations::Relations,
    shared::{self, owner::Owner, withdrawal::Withdrawal},
    stale, stock, unrelated,
    world::World,
};
use crate::model::{
    failure::Failure,
    handle::Handle,
    key::Field,
    metrics::{Operation, Outcome},
    record::RecordKind::{Holdings, Instance},
    report::Echo,
    request::{RecordSet, Submission},
    suppression::{Suppression, is_suppressed},
};

struct Upsert<'a, 'w> {
    world: &'a mut World<'w>,
    claims: Claims<'w>,
    bindings: Bindings<'w>,
    relations: Relations<'w>,
    controlled: Controlled,
    given: partial::Given,
    /// Dropped holdings whose items another set takes, with the set that dropped them.
    waiting: BTreeMap<Uuid, usize>,
    /// Records that have yet to leave an old instance, with their latest set.
    withdrawing: BTreeMap<Handle, (usize, &'w RecordSet)>,
}

pub(super) fn all<'w>(world: &mut World<'w>, submissions: &'w [Submission], positions: &[usize]) {
    let readable =
        |&position: &usize| Some((position, submissions[position].parsed.as_ref().ok()?));
    let sets: Vec<(usize, &RecordSet)> = positions.iter().filter_map(readable).collect();
    let parts = sets.iter().flat_map(|(_, set)| set.listed_parts());
    world.given_ids = parts.filter_map(|(_, own)| own.signs.id).collect();
    let claims = Claims::of(&Vec::from_iter(positions.iter().map(|&at| &submissions[at])), world);
    authority::local::put_all(world, &sets);
    let mut upsert = Upsert {
        claims,
        world,
        bindings: Bindings::default(),
        relations: Relations::default(),
        controlled: Controlled::default(),
        given: partial::Given::default(),
        waiting: BTreeMap::new(),
        withdrawing: BTreeMap::new(),
    };
    for (position, set) in sets {
        upsert.world.set = position;
        if let Err(failure) = upsert.apply(set, submissions.len() == 1) {
            upsert.world.fail(*failure);
        }
    }
    upsert.finish();
}

impl<'w> Upsert<'_, 'w> {
    /// Fails before anything of the set is applied.
    fn apply(&mut self, set: &'w RecordSet, wants_echo: bool) -> Result<(), Box<Failure>> {
        let world = &mut *self.world;
        if set.suppression == Suppression::Impose && !is_left_to_suppress(world, set) {
            return Ok(());
        }
        let pairs = match set.shared() {
            None if set.is_partial() => partial::pairs(set, world)?,
            None => Pairs::by_hrid(set, world.state()),
            Some(identity) => {
                let pairs = shared::pairing::pairs(set, identity, world, &self.claims.transfers);
                if set.is_partial() { partial::of_shared(set, pairs, world)? } else { pairs }
            }
        };
        unrelated::check(world, set, &pairs)?;
        stale::check(world, set, &pairs)?;
        partial::warn_of_dropped_zeros(world, set, &pairs);
        if let Some(failure) = authority::obstacle(world, set, pairs.instance.as_deref()) {
            count_as_pending(world, set, &pairs);
            return Err(failure.into());
        }
        let mut dropped = Vec::new();
        let withdrawal = Withdrawal::plan(&mut dropped, &pairs, world.state());
        drops::add_unlisted(&mut dropped, set, &pairs, world.state(), &self.claims);
        let undecided = withdrawal.undecided(&pairs, &dropped);
        let serves_others = self.bindings.judge_of(set, &pairs, &dropped, world);
        Guard {
            instructions: &set.instructions,
            slips: &set.slips,
            elsewhere: set.elsewhere.as_deref(),
            is_upsert: true,
        }
        .protect(world, &mut dropped, serves_others)?;

        world.account.echo = wants_echo.then(Echo::default);
        let top = instance::put(world, set, &pairs);
        world.account.titles.insert(world.set, top.id);
        world.account.in_place.extend((top.standing == Standing::InPlace).then_some(world.set));
        if let Some(institution) = pairs.owner.as_ref().and_then(Owner::known_institution) {
            world.account.institutions.insert(world.set, institution.to_owned());
        }
        let stock = stock::put(world, set, &pairs, &top, &dropped);
        self.given.note(world, set, [Some(top.id)].into_iter().chain(stock.placed.iter().copied()));
        self.claims.settle(set, &stock.placed);
        self.bindings.apply(world, set, &pairs, &stock.placed, &self.claims);

        // A later set that deals with the same holdings has the last word.
        for row in pairs
            .parts
            .iter()
            .filter_map(Counterpart::row)
            .chain(dropped.iter().map(|own| &own.row))
        {
            self.waiting.remove(&row.id);
        }
        let is_settled = matches!(top.standing, Standing::InPlace | Standing::Spared);
        let deletes =
            if is_settled && !stock.has_refusal { Deletes::Go } else { Deletes::HeldBack };
        let waiting = drops::apply(world, &dropped, &set.instructions, deletes, bound_with::unbind);
        self.waiting.extend(waiting.into_iter().map(|holdings| (holdings, world.set)));
        stock.have_items_follow(world, &pairs);

        if let Some(owner) = &pairs.owner {
            withdrawal.warn_of_assumed_owner(world, owner);
            let due = dropped.iter().filter(|own| !undecided.contains(&own.row.id));
            shared::withdrawal::apply(world, owner, due, is_settled);
            if let Some(record) = owner.identifier.map(Handle::identifier) {
                self.withdrawing.remove(&record);
                self.withdrawing.extend(
                    (!undecided.is_empty() && is_settled).then_some((record, (world.set, set))),
                );
            }
        }
        self.relations.add(world.set, set, &top);
        self.controlled.add(world, set, top);
        Ok(())
    }

    fn finish(self) {
        let world = self.world;
        self.bindings.finish(world);
        for (id, set) in self.waiting {
            let Some(holdings) = world.state().get(Holdings, id).cloned() else { continue };
            world.set = set;
            if world.state().items_of(id).next().is_none() {
                drops::delete(world, &holdings, bound_with::unbind);
            } else {
                world.count(Holdings, Operation::Delete, Outcome::Skipped);
                world.list_as_kept(&holdings, |kept| kept.because("MOVE_REFUSED"));
            }
        }
        for (position, set) in self.withdrawing.into_values() {
            world.set = position;
            shared::withdrawal::finish(world, set);
        }
        self.controlled.remove_obsolete_rows(world);
        self.relations.apply(world);
    }
}

fn count_as_pending(world: &mut World, set: &RecordSet, pairs: &Pairs) {
    let parts =
        set.listed_parts().map(|(kind, _)| kind).zip(pairs.parts.iter().map(Counterpart::row));
    for (kind, stored) in parts.chain([(Instance, pairs.instance.as_ref())]) {
        world.count(
            kind,
            if stored.is_some() { Operation::Update } else { Operation::Create },
            Outcome::Pending,
        );
    }
}

/// If not, it is either missing or as the set wants it.
fn is_left_to_suppress(world: &mut World, set: &RecordSet) -> bool {
    let Some(stored) = world.state().namesake(Instance, Field::Hrid, &set.instance).cloned() else {
        return false;
    };
    let is_done = is_suppressed(&stored.text.open());
    if is_done {
        world.account.titles.insert(world.set, stored.id);
        world.account.in_place.insert(world.set);
    }
    !is_done
}
