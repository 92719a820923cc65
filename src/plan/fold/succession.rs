//! Holdings that take the place of others.
//!
//! A sender that derives its HRIDs derives a new one when a call number changes. What staff have added
//! to the old holdings would then go with them.

use serde_json::{Value, map::Entry};

use super::{
    dropped::Dropped,
    pairs::{Counterpart, Pairs},
};
use crate::model::{
    instructions::Omitted,
    record::{Record, RecordKind::Holdings},
    request::{Incoming, IncomingHoldings, RecordSet},
    schema::{HOLDINGS, Origin},
};

/// New holdings with what they omit filled in, from the dropped ones whose items they take over.
/// Without items, only the one new record can be told to follow the one that is dropped.
pub(super) fn heritage(
    set: &RecordSet,
    pairs: &Pairs,
    (position, listed): (usize, &IncomingHoldings),
    dropped: &[Dropped],
) -> Option<Incoming> {
    let instructions = &set.instructions[Holdings];
    let (Counterpart::New, items) = pairs.parts[position..].split_first()? else { return None };
    if instructions.own_prefix.is_none() || instructions.retention.omitted == Omitted::Dropped {
        return None;
    }
    let is_own =
        |old: &&Dropped| old.kind == Holdings && !instructions.disowns(old.row.hrid.as_deref());
    let mut old = Vec::from_iter(dropped.iter().filter(is_own).map(|own| &own.row));
    let new = set
        .listed_parts()
        .zip(&pairs.parts)
        .filter(|((kind, _), own)| *kind == Holdings && own.row().is_none());
    if !listed.items.is_empty() || old.len() != 1 || new.count() != 1 {
        let items = items.iter().take(listed.items.len()).filter_map(Counterpart::row);
        old.retain(|row| items.clone().any(|item| item.parent == Some(row.id)));
    }
    let mut record = old.into_iter().map(|row| row.writable()).reduce(united)?;
    record.retain(|name, _| {
        name != "id" && HOLDINGS.property(name).is_some_and(|own| own.origin == Origin::Client)
    });
    record.extend(listed.own.record.open());
    Some(Incoming { record: record.into(), ..listed.own.clone() })
}

/// Lists are joined, and of other values the first counts.
fn united(mut first: Record, second: Record) -> Record {
    for (name, value) in second {
        match (first.entry(name), value) {
            (Entry::Vacant(place), value) => _ = place.insert(value),
            (Entry::Occupied(mut place), Value::Array(more)) => {
                if let Value::Array(list) = place.get_mut() {
                    list.extend(Vec::from_iter(more.into_iter().filter(|own| !list.contains(own))));
                }
            }
            (Entry::Occupied(_), _) => {}
        }
    }
    first
}
