//! New records that take the id of one which an earlier set has dropped.
//!
//! Storage changes no HRID, so for once the old record must go before the new one is in.

use std::collections::HashSet;

use super::{
    facts::Slot,
    progress::Progress,
    write::{Author, Phase, Round, Stage, Write},
};
use crate::model::{
    handle::Handle,
    key::Field,
    metrics::Entity,
    row::{Held, Row},
    state::State,
};

/// Whether the two have one id and different HRIDs.
pub(super) fn is_another_record(old: &Row, new: &Row) -> bool {
    let hrids = old.signs.key(Field::Hrid).zip(new.signs.key(Field::Hrid));
    hrids.is_some_and(|(old, new)| old != new)
}

/// Has the writes wait that need such a record, or the old one's HRID. Returns the removals that
/// they wait for, and the bound-with parts that must go and come back for that.
pub(super) fn postpone(writes: &mut [Write], progress: &Progress, target: &State) -> Vec<Write> {
    let mut more = Vec::new();
    let mut awaited: HashSet<Handle> = HashSet::new();
    for write in writes.iter().filter(|write| !write.is_trial()) {
        let removed = write.before.as_ref().filter(|_| write.after.is_none());
        awaited.extend(removed.and_then(|old| old.signs.key(Field::Hrid)));
        let Some((old, _)) = write
            .before
            .as_ref()
            .zip(write.after.as_ref())
            .filter(|(old, new)| is_another_record(old, new))
        else {
            continue;
        };
        awaited.insert(Handle::id(old.entity, old.id));
        awaited.extend(old.signs.key(Field::Hrid));
        let phase =
            if old.entity == Entity::Item { Phase::ItemRemovals } else { Phase::HoldingsRemovals };
        more.push(beside(write, old, None, phase));
        for part in target.parts_of(old).filter(|part| progress.current(part.key()).is_some()) {
            more.push(beside(write, part, None, Phase::PartRemovals));
            more.push(beside(write, part, Some(part), Phase::LateParts));
        }
    }
    if awaited.is_empty() {
        return more;
    }
    let mut must_wait = |row: &Held| {
        let waits = row.own_handles().chain(row.references()).any(|own| awaited.contains(&own));
        awaited.extend(waits.then(|| Handle::id(row.entity, row.id)));
        waits
    };
    for (entity, phase) in [
        (Entity::HoldingsRecord, Phase::LateHoldings),
        (Entity::Item, Phase::LateItems),
        (Entity::BoundWithPart, Phase::LateParts),
    ] {
        for write in writes.iter_mut().filter(|write| write.row.0 == entity) {
            if !write.is_trial() && write.after.as_ref().is_some_and(&mut must_wait) {
                write.stage = Stage(phase, Round::Final);
            }
        }
    }
    more
}

fn beside(cause: &Write, row: &Held, after: Option<&Held>, phase: Phase) -> Write {
    let slot = if after.is_some() { Slot::Edit(row.key()) } else { Slot::Removal(row.key()) };
    Write {
        row: row.key(),
        before: Some(row.clone()),
        after: after.cloned(),
        author: Author { slot, ..cause.author.clone() },
        stage: Stage(phase, Round::Final),
    }
}
