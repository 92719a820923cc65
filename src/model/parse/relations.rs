//! Reads `instanceRelations`.

use serde_json::Value;

use super::place::{Malformed, Place, object, string};
use crate::model::{
    key::{Key, KeyError},
    record::Properties,
    relation::{LinkKind, RelationEntry, RelationList, StatedList, TYPE_PROPERTY, Target},
};

const IDENTIFIER: &str = "instanceIdentifier";

pub(super) fn read(place: &Place, value: Value) -> Result<Vec<StatedList>, Malformed> {
    let lists = &mut object(place, value)?;
    let mut stated = Vec::new();
    for list in RelationList::ALL {
        let read_entry = |at: &Place, value| entry(at, value, list);
        let Some(sent) = place.optional(lists, list.name(), |at, all| at.array(all, read_entry))?
        else {
            continue;
        };
        // Entries that all name nothing are a transformation's leftovers, not an empty list.
        if sent.is_empty() || sent.iter().any(Option::is_some) {
            stated.push(StatedList { list, entries: sent.into_iter().flatten().collect() });
        }
    }
    Ok(stated)
}

fn entry(
    place: &Place,
    value: Value,
    list: RelationList,
) -> Result<Option<RelationEntry>, Malformed> {
    let entry = &mut object(place, value)?;
    let target = match list {
        RelationList::Parents => place.nullable(entry, IDENTIFIER, target)?.flatten(),
        _ => place.required(entry, IDENTIFIER, target)?,
    };
    let provisional = place.nullable(entry, "provisionalInstance", object)?;
    let type_id = match list.kind() {
        LinkKind::Relationship => entry.scalar(TYPE_PROPERTY).map(str::to_ascii_lowercase),
        LinkKind::Succession => None,
    };
    Ok(target.map(|target| RelationEntry { target, type_id, provisional }))
}

fn target(place: &Place, value: Value) -> Result<Option<Target>, Malformed> {
    let identifier = &mut object(place, value)?;
    let hrid = place.optional(identifier, "hrid", string)?;
    match Key::new(&hrid.unwrap_or_default()) {
        Ok(hrid) => Ok(Some(Target::Hrid(hrid))),
        Err(KeyError::Blank) => {
            let uuid = identifier.scalar("uuid").filter(|uuid| !uuid.is_empty());
            Ok(uuid.map(|uuid| Target::Uuid(uuid.to_owned())))
        }
        Err(error) => Err(place.property("hrid").error(error)),
    }
}
