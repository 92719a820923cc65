//! Stand-ins for instances that relations name and that do not exist.

use uuid::Uuid;

use super::entries;
use crate::{
    model::{
        failure::{Refusal, Transaction},
        link::RelationList,
        metrics::Entity,
        record::{Properties, RecordKind::Instance},
        relation::{PROVISIONAL_PROPERTIES, RelationEntry, Target},
        row::Row,
    },
    plan::{
        fold::{
            put::{Put, Wanted},
            world::World,
        },
        write::Purpose,
    },
};

/// What came of an entry's `provisionalInstance`.
pub(super) enum Offer {
    /// The entry has none, or the instance exists.
    Unused,
    Created(Uuid),
    /// Its error is noted.
    Refused,
}

/// `position` tells the entry from the others of its set.
pub(super) fn offer(
    world: &mut World,
    list: RelationList,
    entry: &RelationEntry,
    position: usize,
) -> Offer {
    let (Target::Hrid(hrid), Some(data), None) =
        (&entry.target, &entry.provisional, entries::wrong_type(list, entry))
    else {
        return Offer::Unused;
    };
    if let Some(instance) = world.state().by_hrid(Instance, hrid).cloned() {
        let edit = world.target.edits.get(&instance.key());
        if edit.is_some_and(|edit| matches!(edit.author.purpose, Purpose::Provisional)) {
            world.contest(&instance);
        }
        return Offer::Unused;
    }
    let mut record = data.open();
    if PROVISIONAL_PROPERTIES.into_iter().any(|name| record.scalar(name).is_none()) {
        return Offer::Unused;
    }
    record.insert("hrid".to_owned(), hrid.as_str().into());
    let wanted = Wanted {
        kind: Instance,
        position: 1 + position,
        record: &mut record,
        stored: None,
        is_same: false,
        home: None,
    };
    let mut put = Put::propose(world, wanted);
    put.author.purpose = Purpose::Provisional;
    let failure = |refusal: Refusal, next: &Row| {
        let refusal = refusal.summarised("There was an error creating provisional Instances");
        refusal.of(Entity::Instance, Transaction::Create, next.text.clone())
    };
    let id = put.id;
    if put.apply(world, failure) { Offer::Created(id) } else { Offer::Refused }
}
