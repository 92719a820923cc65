//! Plans relations, once every instance of the request is in place.

pub(crate) mod doubts;
pub(crate) mod remarks;

use std::collections::{BTreeSet, HashMap, HashSet};

use uuid::Uuid;

use super::{Action, builder};
use crate::model::{
    failure::Refusal,
    key::Key,
    link::{Link, StoredLink},
    record::{Properties, Record},
    relation::{PROVISIONAL_PROPERTIES, RelationEntry, RelationList, SiblingKind, Target},
};

/// The stored relations of the instances that a request has looked up.
#[derive(Debug, Default)]
pub(crate) struct Links {
    rows: HashMap<Uuid, StoredLink>,
    lists: HashMap<(Uuid, RelationList), BTreeSet<Uuid>>,
    /// Storage allows the same link in several rows.
    copies: HashMap<Link, BTreeSet<Uuid>>,
}

impl Links {
    pub(crate) fn insert(&mut self, row: StoredLink) {
        for (owner, list, _) in row.link.ends() {
            self.lists.entry((owner, list)).or_default().insert(row.id);
        }
        self.copies.entry(row.link.clone()).or_default().insert(row.id);
        self.rows.insert(row.id, row);
    }

    pub(crate) fn remove(&mut self, row: &StoredLink) {
        for (owner, list, _) in row.link.ends() {
            self.lists.entry((owner, list)).or_default().remove(&row.id);
        }
        self.copies.get_mut(&row.link).map(|copies| copies.remove(&row.id));
        self.rows.remove(&row.id);
    }

    pub(crate) fn list(
        &self,
        owner: Uuid,
        list: RelationList,
    ) -> impl Iterator<Item = &StoredLink> + Clone {
        self.lists.get(&(owner, list)).into_iter().flatten().filter_map(|id| self.rows.get(id))
    }

    pub(crate) fn has(&self, link: &Link) -> bool {
        self.copies.get(link).is_some_and(|copies| !copies.is_empty())
    }

    /// Every row that refers to an instance, each once.
    pub(crate) fn all_of(&self, owner: Uuid) -> Vec<StoredLink> {
        let mut seen = HashSet::new();
        let rows = RelationList::ALL.into_iter().flat_map(|list| self.list(owner, list));
        rows.filter(|row| seen.insert(row.id)).cloned().collect()
    }
}

/// What makes one stored list equal to the stated one.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct ListPlan {
    pub(crate) creates: Vec<Link>,
    pub(crate) deletes: Vec<StoredLink>,
}

impl ListPlan {
    pub(crate) fn between<'a>(
        wanted: &[Link],
        stored: impl Iterator<Item = &'a StoredLink> + Clone,
    ) -> Self {
        let is_wanted: HashSet<&Link> = wanted.iter().collect();
        let mut present: HashSet<&Link> = stored.clone().map(|row| &row.link).collect();
        Self {
            creates: wanted.iter().filter(|link| present.insert(link)).cloned().collect(),
            deletes: stored.filter(|row| !is_wanted.contains(&row.link)).cloned().collect(),
        }
    }
}

/// Whether there is enough to create a stand-in for a missing instance.
pub(crate) fn is_usable(provisional: &Record) -> bool {
    PROVISIONAL_PROPERTIES.into_iter().all(|name| provisional.scalar(name).is_some())
}

/// The stand-in for the instance with this HRID.
pub(crate) fn provisional(hrid: &Key, data: &Record, new_id: fn() -> Uuid) -> (Uuid, Action) {
    let mut instance = data.clone();
    instance.insert("hrid".to_owned(), hrid.as_str().into());
    builder::create(instance, new_id)
}

/// Why an entry has no place in its list.
pub(crate) fn wrong_type(list: RelationList, entry: &RelationEntry) -> Option<Refusal> {
    let is_sibling = entry.type_id.as_deref().and_then(SiblingKind::of_type).is_some();
    let text = match (list == RelationList::Siblings, is_sibling) {
        (true, false) => r#"The type of a sibling must be "language", "edition" or "other""#,
        (false, true) => "A parent or child cannot have a sibling's type. List it under siblings.",
        _ => return None,
    };
    Some(Refusal::invalid(text, text))
}

/// Why a link is not created, although storage would take it.
pub(crate) fn flaw(link: &Link) -> Option<Refusal> {
    let text = match &link.title {
        Some(unconnected) if unconnected.title.is_none() => "An unconnected title needs a title",
        None if link.upper == link.lower => "An instance cannot be related to itself",
        _ => return None,
    };
    Some(Refusal::invalid(text, text))
}

/// The error for a target that was not found, if it needs an instance.
pub(crate) fn unresolved(target: &Target) -> Option<Refusal> {
    let text = match target {
        Target::Hrid(hrid) => format!(
            "Cannot create relation: no instance has the HRID {hrid}, and a provisionalInstance \
             needs title, source and instanceTypeId"
        ),
        Target::Uuid(id) => format!("Cannot create relation: no instance has the UUID {id}"),
        Target::Unconnected(_) => return None,
    };
    Some(Refusal::from_storage(422, &text))
}
