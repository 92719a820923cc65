//! Notices a set that would change a record of which it has seen an older version.

use super::{pairs::Pairs, world::World};
use crate::{
    model::{
        failure::{Failure, Refusal, WarningCode},
        instructions::WhenStale,
        merge,
        metrics::{Entity, Operation, Outcome},
        record::{RecordKind, next_version},
        request::{Incoming, RecordSet},
        row::{Held, Row},
        sameness::changed_properties,
    },
    plan::write::Purpose,
};

/// Warns of each such record, or fails for the first.
pub(super) fn check(world: &mut World, set: &RecordSet, pairs: &Pairs) -> Result<(), Box<Failure>> {
    let mut holdings: Option<&Held> = None;
    for ((kind, incoming), row) in set.records().zip(pairs.stored()) {
        let parent = match kind {
            RecordKind::Instance => None,
            RecordKind::Holdings => {
                holdings = row;
                pairs.instance.as_ref()
            }
            RecordKind::Item => holdings,
        };
        let Some((row, sent)) = row.zip(incoming.version) else { continue };
        let Some(current) = version_of(world, row).filter(|current| sent < *current) else {
            continue;
        };
        let mut changed = changes(world, set, kind, incoming, row);
        if row.parent != parent.map(|parent| parent.id) {
            changed.extend(kind.parent_property().map(str::to_owned));
        }
        if changed.is_empty() {
            continue;
        }
        let changed = changed.join(", ");
        if set.manner.when_stale == WhenStale::Refuse {
            let text = format!(
                "is {sent}, but the record has been changed since and is at {current}. \
                 The set would overwrite {changed}, so none of it is written."
            );
            let refusal =
                Refusal::of_property("The record has changed since it was read", "_version", &text);
            world.count(kind, Operation::Update, Outcome::Failed);
            return Err(refusal.about(Some(kind.into()), incoming.record.open()).into());
        }
        let warning = WarningCode::StaleVersion.saying(format!(
            "{} {} was read at _version {sent}, and has been changed since: it was at {current}. \
             The set overwrites {changed}.",
            Entity::from(kind).name(),
            row.name()
        ));
        world.caution(row.key(), warning);
    }
    Ok(())
}

/// What an earlier set has written is a version further, though storage has yet to count it.
fn version_of(world: &World, row: &Row) -> Option<i64> {
    let edit = world.target.edits.get(&row.key());
    let has_only_followed = edit
        .is_some_and(|own| own.is_only_version && matches!(own.author.purpose, Purpose::Follow));
    if row.is_draft() && !has_only_followed { Some(next_version(row.version)) } else { row.version }
}

fn changes(
    world: &World,
    set: &RecordSet,
    kind: RecordKind,
    incoming: &Incoming,
    row: &Row,
) -> Vec<String> {
    // A shared index adds to these, whatever the set says.
    const SHARED: [&str; 2] = ["identifiers", "administrativeNotes"];
    let stored = world.open(row);
    let next = merge::next_version(kind, incoming.record.open(), &stored, &set.instructions[kind]);
    let is_the_sets = |name: &&str| {
        Some(*name) != kind.parent_property() && !(set.shared().is_some() && SHARED.contains(name))
    };
    changed_properties(kind, &stored.json, &next).filter(is_the_sets).map(str::to_owned).collect()
}
