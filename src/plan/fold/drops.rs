//! Finds what a set drops, and deletes what of it may go.

use std::collections::HashMap;

use uuid::Uuid;

use super::{
    claims::Claims,
    dropped::{Action, Dropped},
    pairs::Pairs,
    world::World,
};
use crate::{
    model::{
        instructions::{Instructions, RecordInstructions},
        listing::{ChangedProperty, HELD_BACK, ListedChange},
        metrics::{Operation, Outcome},
        protection::missing_codes,
        record::{
            Properties,
            RecordKind::{Holdings, Item},
        },
        request::RecordSet,
        row::{Held, Row},
        state::State,
    },
    plan::{facts::Slot, write::Purpose},
};

/// Adds what the set does not list of its own holdings, and of their items.
pub(super) fn add_unlisted(
    all: &mut Vec<Dropped>,
    set: &RecordSet,
    pairs: &Pairs,
    state: &State,
    claims: &Claims,
) {
    let paired = pairs.paired();
    let old: HashMap<Uuid, usize> =
        all.iter().enumerate().map(|(at, own)| (own.row.id, at)).collect();
    let is_anothers = |kind, row: &Held| set.instructions[kind].disowns(row.hrid.as_deref());
    for holdings in &pairs.own {
        let is_listed = paired.contains(&holdings.key());
        // Another set takes them with their items. Those that it lists may give up their barcodes.
        let moves = !is_listed && claims.moves_holdings(holdings, set);
        let instance = holdings.parent.and_then(|id| old.get(&id).copied());
        // Those on an instance that the record has left must say that they stay there.
        let is_left_alone = instance.is_none() && is_anothers(Holdings, holdings);
        let under = (!is_listed && !moves && !is_left_alone)
            .then(|| Dropped::push(all, Holdings, holdings, instance, Action::Delete));
        for item in state.items_of(holdings.id).filter(|item| !paired.contains(&item.key())) {
            if claims.moves_item(item, holdings, set) {
                under.into_iter().for_each(|at| all[at].action = Action::Await);
                Dropped::push(all, Item, item, under, Action::Yield);
            } else if !moves && (under.is_some() || !is_anothers(Item, item)) {
                Dropped::push(all, Item, item, under, Action::Delete);
            }
        }
    }
}

pub(super) fn add_with_items(
    all: &mut Vec<Dropped>,
    holdings: &Held,
    under: Option<usize>,
    state: &State,
) {
    let under = Dropped::push(all, Holdings, holdings, under, Action::Delete);
    for item in state.items_of(holdings.id) {
        Dropped::push(all, Item, item, Some(under), Action::Delete);
    }
}

/// Whether a write of the set was refused. It then deletes nothing: the old may be all that is left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Deletes {
    Go,
    HeldBack,
}

/// Returns the holdings that wait. `untie` removes the links of a record, and says whether all are gone.
pub(super) fn apply(
    world: &mut World,
    all: &[Dropped],
    instructions: &Instructions,
    deletes: Deletes,
    mut untie: impl FnMut(&mut World, &Held) -> bool,
) -> Vec<Uuid> {
    /// Leaves room in the order for the links of each record.
    const ROOM: usize = 1 << 16;
    let (mut is_held, mut waiting, first) =
        (vec![deletes == Deletes::HeldBack; all.len()], Vec::new(), world.order);
    for (at, dropped) in all.iter().enumerate().rev() {
        world.order = first + ROOM * (at + 1);
        let stays = match dropped.action {
            Action::Yield => false,
            _ if !dropped.causes.is_empty() => keep(world, dropped, &instructions[dropped.kind]),
            Action::Withdraw => false,
            _ if is_held[at] => hold_back(world, &dropped.row),
            Action::Await => {
                waiting.push(dropped.row.id);
                false
            }
            Action::Delete => !delete(world, &dropped.row, &mut untie),
        };
        dropped.under.into_iter().for_each(|parent| is_held[parent] |= stays);
    }
    world.order = first + ROOM * (all.len() + 1);
    waiting
}

/// Returns whether it is gone.
pub(super) fn delete(
    world: &mut World,
    row: &Held,
    untie: impl FnOnce(&mut World, &Held) -> bool,
) -> bool {
    if let Some(refusal) = world.facts.refusal(Slot::Removal(row.key())) {
        world.count_refusal(row.entity, Operation::Delete, refusal.clone(), row.text.clone());
        return false;
    }
    if !untie(world, row) {
        return !hold_back(world, row);
    }
    world.count_write(row.key(), Operation::Delete);
    world.remove(row.key());
    true
}

fn hold_back(world: &mut World, row: &Row) -> bool {
    world.count(row.entity, Operation::Delete, Outcome::Skipped);
    world.list_as_kept(row, |kept| kept.because(HELD_BACK));
    true
}

fn keep(
    world: &mut World,
    Dropped { row, causes, .. }: &Dropped,
    instructions: &RecordInstructions,
) -> bool {
    const CODES: &str = "statisticalCodeIds";
    let codes = missing_codes(|| row.text.open().list(CODES).to_vec(), causes, instructions);
    world.count(row.entity, Operation::Delete, Outcome::Skipped);
    world.list_as_kept(row, |kept| {
        let added = (!codes.is_empty())
            .then(|| ChangedProperty::new(CODES, None, Some(&codes.clone().into())));
        let kept = ListedChange { properties: added.into_iter().collect(), ..kept };
        causes.iter().fold(kept, |kept, cause| kept.because(cause.name()))
    });
    if !codes.is_empty() {
        world.amend(row.key(), Purpose::Codes, |next| {
            next.insert(CODES.to_owned(), next.list(CODES).iter().cloned().chain(codes).collect());
        });
    }
    true
}
