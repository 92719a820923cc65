//! Takes rows back to what they were before a journal's writes.

mod hindrance;
mod sieve;
mod wish;

use std::collections::BTreeSet;

use serde_json::Value;

use self::{hindrance::Hindrance, wish::Wish};
use super::{protect::check_skipped, world::World};
use crate::{
    model::{
        authority::{LINK_ROWS, heading_of, local},
        failure::{Warning, WarningCode},
        history::{Reversal, Step},
        metrics::Entity,
        record::{
            Properties, Record,
            RecordKind::{Holdings, Item},
        },
        row::{Held, Row},
        sameness::is_stale,
    },
    plan::{
        account::Note,
        difference::is_own_part,
        facts::{Finding, Question, Slot},
        write::Purpose,
    },
};

pub(super) fn all(world: &mut World, reversals: &[Reversal], positions: &[usize]) {
    for &position in positions {
        world.set = position;
        apply(world, &reversals[position]);
    }
}

fn apply(world: &mut World, reversal: &Reversal) {
    let mut wishes = wish::all(reversal, world.state());
    for wish in wishes.extract_if(.., |wish| wish.row.0 == Entity::Authority && wish.is_removal()) {
        wish.stored.iter().for_each(|authority| world.warn(authority_stays(authority)));
    }
    for wish in &mut wishes {
        let obstacle = obstacle(world, wish);
        wish.hinder(obstacle);
    }
    sieve::sift(&mut wishes, world.state());
    for wish in &wishes {
        if wish.is_granted() {
            write(world, wish);
        } else if reversal.step == Step::Only && wish.is_idle() && wish.stored.is_some() {
            wish.row.0.record_kind().inspect(|&kind| _ = world.note(Note::Unchanged(kind), None));
        }
        if let Some(hindrance) = wish.hindrance().filter(|_| reversal.step != Step::Early) {
            hindrance.note(world, wish);
        }
    }
    // Also those that are back already, as an undo that was cut short may have got no further.
    wishes
        .iter()
        .filter(|wish| wish.is_granted() || wish.is_idle())
        .for_each(|wish| have_items_follow(world, wish));
}

/// What storage or another module has against it.
fn obstacle(world: &mut World, wish: &Wish) -> Option<Hindrance> {
    let (row, facts) = (wish.row, world.facts);
    match (&wish.stored, &wish.wanted) {
        _ if !wish.is_granted() => None,
        (_, Some(wanted)) if row.0.record_kind().is_some() => {
            let author = world.author(Slot::Edit(row), Purpose::Stated);
            let next = Row::draft(row, &wanted.writable(), None);
            world.refusal_of(&author, &next).map(Hindrance::Refused)
        }
        (_, Some(_)) => facts.refusal(Slot::Edit(row)).cloned().map(Hindrance::Refused),
        (stored, None) => {
            if let Some((stored, kind)) = stored.as_ref().zip(row.0.record_kind()) {
                world.ask_about(stored, Question::Needed(kind, row.1));
            }
            let mut unchecked = BTreeSet::new();
            for finding in facts.findings.get(&row).into_iter().flatten() {
                match finding {
                    Finding::Needed(cause) => return Some(Hindrance::Needed(*cause)),
                    Finding::Unknown(refusal) => {
                        return Some(Hindrance::Unchecked(refusal.clone()));
                    }
                    Finding::Unchecked(route) => drop(unchecked.insert(*route)),
                }
            }
            unchecked.into_iter().for_each(|route| world.warn(check_skipped(route)));
            facts.refusal(Slot::Removal(row)).cloned().map(Hindrance::Refused)
        }
    }
}

/// Parents are written before the records under them, as the wishes are in that order.
fn write(world: &mut World, wish: &Wish) {
    let is_own = |part: &Held| is_own_part(part, world.state()) || is_own_part(part, world.before);
    if wish.row.0 != Entity::BoundWithPart || !wish.stored.iter().chain(&wish.wanted).any(is_own) {
        world.count_write(wish.row, wish.operation());
    }
    let Some(wanted) = &wish.wanted else { return world.remove(wish.row) };
    let home = wanted.parent.filter(|_| wanted.entity == Entity::Item);
    let home = home.and_then(|id| world.state().get(Holdings, id)).cloned();
    let next = Row::draft(wish.row, &to_send(wanted, wish.stored.as_deref()), home);
    let author = world.author(Slot::Edit(wish.row), Purpose::Stated);
    world.commit(next, author);
}

fn to_send(wanted: &Row, stored: Option<&Row>) -> Record {
    let mut next = wanted.writable();
    if wanted.entity == Entity::AuthorityLink {
        // The module numbers its rows itself.
        let rows = next.get_mut(LINK_ROWS).and_then(Value::as_array_mut).into_iter().flatten();
        rows.filter_map(Value::as_object_mut).for_each(|row| drop(row.remove("id")));
    }
    if let Some(stored) = stored.filter(|own| own.entity == Entity::Authority) {
        // Only what is sent is compared, so what the load has added is sent as empty.
        for (name, value) in stored.text.open() {
            let empty = if value.is_array() { Value::Array(Vec::new()) } else { Value::Null };
            next.entry(name).or_insert(empty);
        }
    }
    next.retain(|name, _| name != "metadata" && name != "_version");
    next
}

/// Storage derives an item's effective values, and announces its title, only when it is written.
fn have_items_follow(world: &mut World, wish: &Wish) {
    let Some((old, new)) = wish.stored.as_ref().zip(wish.wanted.as_ref()) else { return };
    if new.entity != Entity::HoldingsRecord {
        return;
    }
    let home = new.text.open();
    let others = world.state().items_of(new.id).filter(|item| !item.is_draft());
    let must_follow = |item: &&Held| old.parent != new.parent || is_stale(&item.text.open(), &home);
    for id in Vec::from_iter(others.filter(must_follow).map(|item| item.id)) {
        world.amend((Item.into(), id), Purpose::Follow, |_| {});
    }
}

fn authority_stays(authority: &Row) -> Warning {
    let record = authority.text.open();
    WarningCode::AuthorityStays.saying(format!(
        "The new authority {} (\"{}\") stays. FOLIO would refuse its key for good if it were deleted.",
        local::natural_id(&record).or(record.text("id")).unwrap_or_default(),
        heading_of(&record).map_or("", |(_, text)| text)
    ))
}
