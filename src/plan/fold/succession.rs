//! Holdings that take the place of others.
//!
//! A sender that derives its HRIDs derives a new one when a call number changes. What staff have added
//! to the old holdings would then go with them.

use uuid::Uuid;

use super::{
    pairs::{Counterpart, Pairs},
    world::World,
};
use crate::model::{
    instructions::Omitted,
    record::RecordKind::Holdings,
    request::{Incoming, IncomingHoldings, RecordSet},
    schema::{HOLDINGS, Origin},
};

/// New holdings with what they omit filled in, if they take over an item from holdings that the set drops.
pub(super) fn heritage(
    world: &World,
    set: &RecordSet,
    pairs: &Pairs,
    (position, listed): (usize, &IncomingHoldings),
    title: Uuid,
) -> Option<Incoming> {
    let instructions = &set.instructions[Holdings];
    let (Counterpart::New, items) = pairs.parts[position..].split_first()? else { return None };
    if instructions.own_prefix.is_none() || instructions.retention.omitted == Omitted::Dropped {
        return None;
    }
    let homes = items
        .iter()
        .take(listed.items.len())
        .filter_map(|item| world.state().get(Holdings, item.row()?.parent?));
    let old = homes
        .filter(|old| old.parent == Some(title) && !instructions.disowns(old.hrid.as_deref()))
        .find(|old| {
            !pairs.parts.iter().filter_map(Counterpart::row).any(|kept| kept.key() == old.key())
        })?;
    let mut record = old.writable();
    record.retain(|name, _| {
        name != "id" && HOLDINGS.property(name).is_some_and(|own| own.origin == Origin::Client)
    });
    record.extend(listed.own.record.open());
    Some(Incoming { record: record.into(), ..listed.own.clone() })
}
