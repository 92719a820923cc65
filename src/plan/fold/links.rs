//! The rows of relations and bound-withs.

use std::collections::HashSet;

use uuid::Uuid;

use super::world::{Judgement, World};
use crate::{
    model::{
        failure::Refusal,
        handle::Handle,
        link::Link,
        metrics::Operation,
        record::Properties,
        row::{Held, Row, RowId},
        state::State,
    },
    plan::{facts::Slot, write::Purpose},
};

/// What makes a stored list equal to the stated one: the links to create, and the rows to delete.
pub(super) fn difference<'a>(
    wanted: &[Link],
    stored: impl Iterator<Item = &'a Held> + Clone,
) -> (Vec<Link>, Vec<Held>) {
    let is_wanted: HashSet<&Link> = wanted.iter().collect();
    let mut present: HashSet<&Link> =
        stored.clone().filter_map(|row| row.link.as_deref()).collect();
    (
        wanted.iter().filter(|link| present.insert(link)).cloned().collect(),
        stored
            .filter(|row| row.link.as_deref().is_some_and(|link| !is_wanted.contains(link)))
            .cloned()
            .collect(),
    )
}

pub(super) fn has(state: &State, link: &Link) -> bool {
    state.find(link.kind, Handle::link(link)).next().is_some()
}

/// Whether it is a title link that an entry of the retired relationship type has made.
pub(super) fn is_old_style(row: &Row) -> bool {
    row.link.as_ref().is_some_and(|link| link.is_old_style_id(row.id))
}

/// `id` follows from the link.
pub(super) fn create(world: &mut World, link: &Link, mut id: Uuid) -> Result<RowId, Refusal> {
    // One that an earlier set has deleted comes back as it was, if it was stated in the same style.
    let mut deleted = world.before.find(link.kind, Handle::link(link));
    let deleted = deleted.find(|row| is_old_style(row) == link.is_old_style_id(id)).cloned();
    let row = deleted.unwrap_or_else(|| {
        if world.before.get(link.kind, id).is_some()
            || world.facts.taken.contains(&Handle::id(link.kind, id))
        {
            // Staff have edited the row of that id into another relation.
            id = world.new_id(id.as_bytes());
        }
        let mut row = link.to_row();
        row.set_uuid("id", id);
        Row::draft((link.kind.into(), id), &row, None)
    });
    let (id, author) = (row.key(), world.author(Slot::Edit(row.key()), Purpose::Stated));
    match world.judge(author.slot, &row) {
        Judgement::Refused(refusal) | Judgement::Untried(Some(refusal)) => return Err(refusal),
        Judgement::Accepted | Judgement::Untried(None) => world.commit(row, author),
    }
    Ok(id)
}

/// Returns whether it is gone. Only a refusal is counted.
pub(super) fn remove(world: &mut World, row: &Row) -> bool {
    let Some(refusal) = world.facts.refusal(Slot::Removal(row.key())) else {
        world.remove(row.key());
        return true;
    };
    world.count_refusal(row.entity, Operation::Delete, refusal.clone(), row.text.clone());
    false
}

/// As `remove`, with a count.
pub(super) fn delete(world: &mut World, row: &Row) -> bool {
    let is_gone = remove(world, row);
    if is_gone {
        world.count_write(row.key(), Operation::Delete);
    }
    is_gone
}
