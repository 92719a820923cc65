//! The rest of an instance's groups of siblings: those reached through links of one type.

use std::collections::{BTreeSet, HashSet};

use uuid::Uuid;

use super::relations::{Lists, ends, naming};
use crate::{
    folio::{InstanceSet, Outage, Parts, Storage},
    model::{
        link::{RelationList, SiblingKind},
        record::RecordKind,
    },
};

const MOST_DERIVED: usize = 50;
/// Siblings whose own links are read. Each step along a chain costs a call.
const MOST_VISITED: usize = 200;

fn siblings(set: &InstanceSet) -> impl Iterator<Item = (SiblingKind, Uuid)> {
    ends(set).filter_map(|(_, other, link)| link.sibling_kind().zip(other))
}

/// The nearest come first.
pub(super) async fn add_derived(
    storage: &Storage,
    set: &InstanceSet,
    lists: &mut Lists,
) -> Result<(), Outage> {
    let mut frontier: BTreeSet<_> = siblings(set).collect();
    let mut seen: HashSet<_> = frontier.iter().copied().collect();
    seen.extend(SiblingKind::ALL.map(|kind| (kind, set.instance.id)));
    let (mut derived, mut visited) = (Vec::new(), 0);
    while !frontier.is_empty() && derived.len() < MOST_DERIVED && visited < MOST_VISITED {
        let ids = Vec::from_iter(frontier.iter().map(|(_, id)| *id).take(MOST_VISITED - visited));
        visited += ids.len();
        let mut next = BTreeSet::new();
        for member in storage.sets_by_id(&ids, Parts::RELATIONS).await? {
            let in_group = |(kind, _): &(_, Uuid)| frontier.contains(&(*kind, member.instance.id));
            next.extend(siblings(&member).filter(in_group).filter(|other| seen.insert(*other)));
        }
        derived.extend(next.iter().copied().take(MOST_DERIVED - derived.len()));
        frontier = next;
    }
    let ids: Vec<Uuid> = derived.iter().map(|(_, id)| *id).collect();
    let instances = storage.records_by_id(RecordKind::Instance, &ids).await?;
    for (kind, id) in derived {
        let Some(other) = instances.iter().find(|other| other.id == id) else { continue };
        let mut entry = naming(&other.open());
        (entry["type"], entry["derived"]) = (kind.name().into(), true.into());
        lists.entry(RelationList::Siblings.name()).or_default().push(entry);
    }
    Ok(())
}
