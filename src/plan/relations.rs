//! Plans relations, once every instance of the request is in place.

use std::collections::{BTreeSet, HashMap, HashSet};

use uuid::Uuid;

use super::{Action, builder};
use crate::model::{
    failure::Refusal,
    key::Key,
    record::{Properties, Record},
    relation::{Link, PROVISIONAL_PROPERTIES, RelationList, StoredLink, Target},
};

/// The stored relations of the instances that a request has looked up.
#[derive(Debug, Default)]
pub(crate) struct Links {
    rows: HashMap<Uuid, StoredLink>,
    lists: HashMap<(Uuid, RelationList), BTreeSet<Uuid>>,
}

impl Links {
    pub(crate) fn insert(&mut self, row: StoredLink) {
        for (owner, list, _) in row.link.ends() {
            self.lists.entry((owner, list)).or_default().insert(row.id);
        }
        self.rows.insert(row.id, row);
    }

    pub(crate) fn remove(&mut self, row: &StoredLink) {
        for (owner, list, _) in row.link.ends() {
            self.lists.entry((owner, list)).or_default().remove(&row.id);
        }
        self.rows.remove(&row.id);
    }

    pub(crate) fn list(
        &self,
        owner: Uuid,
        list: RelationList,
    ) -> impl Iterator<Item = &StoredLink> {
        self.lists.get(&(owner, list)).into_iter().flatten().filter_map(|id| self.rows.get(id))
    }

    pub(crate) fn has(&self, owner: Uuid, list: RelationList, link: &Link) -> bool {
        self.list(owner, list).any(|row| row.link == *link)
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

pub(crate) fn plan_list(
    owner: Uuid,
    list: RelationList,
    wanted: &[Link],
    links: &Links,
) -> ListPlan {
    let is_wanted: HashSet<&Link> = wanted.iter().collect();
    let connected = || links.list(owner, list).filter(|row| row.link.is_connected());
    let mut present: HashSet<&Link> = connected().map(|row| &row.link).collect();
    ListPlan {
        creates: wanted.iter().filter(|link| present.insert(link)).cloned().collect(),
        deletes: connected().filter(|row| !is_wanted.contains(&row.link)).cloned().collect(),
    }
}

/// The id of a new row follows from the relation, so storage refuses a second copy of it.
pub(crate) fn row_id(link: &Link) -> Uuid {
    const NAMESPACE: Uuid = uuid::uuid!("6f0f6c52-8d0e-4a55-9d0b-3c1b7a1e5f42");
    let (upper, lower) = (link.upper.unwrap_or_default(), link.lower.unwrap_or_default());
    let type_id = link.type_id.as_deref().unwrap_or_default();
    Uuid::new_v5(&NAMESPACE, format!("{upper} {lower} {type_id}").as_bytes())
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

pub(crate) fn self_link() -> Refusal {
    const TEXT: &str = "An instance cannot be related to itself";
    Refusal::invalid(TEXT, TEXT)
}

pub(crate) fn unresolved(target: &Target) -> Refusal {
    let text = match target {
        Target::Hrid(hrid) => format!(
            "Cannot create relation: no instance has the HRID {hrid}, and a provisionalInstance \
             needs title, source and instanceTypeId"
        ),
        Target::Uuid(id) => format!("Cannot create relation: no instance has the UUID {id}"),
    };
    Refusal::from_storage(422, &text)
}
