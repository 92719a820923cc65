//! A fetched set's `instanceRelations`.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, HashMap, HashSet},
};

use serde_json::{Value, json};
use uuid::Uuid;

use crate::{
    folio::{InstanceSet, Outage, Storage},
    model::{
        link::{Link, LinkKind, RelationList, TYPE_PROPERTY},
        record::{RecordKind, StoredRecord},
        relation::PROVISIONAL_PROPERTIES,
        remark,
    },
};

pub(super) type Lists = BTreeMap<&'static str, Vec<Value>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Purpose {
    Fetch,
    /// Without derived siblings, which a load ignores. Relations bring a provisional
    /// instance, since the other end may come in a later batch of a load, or in none.
    Export,
}

/// The instances at the other ends.
pub(super) struct Related {
    instances: HashMap<Uuid, StoredRecord>,
    purpose: Purpose,
}

/// The list, the other instance and the link of each relation.
pub(super) fn ends(set: &InstanceSet) -> impl Iterator<Item = (RelationList, Option<Uuid>, &Link)> {
    set.links.iter().filter_map(|row| row.link.as_deref()).flat_map(|link| {
        let own = link.ends().filter(|(owner, ..)| *owner == set.instance.id);
        own.map(move |(_, list, other)| (list, other, link))
    })
}

/// What every entry says of the other instance.
pub(super) fn naming(other: &StoredRecord) -> Value {
    let identifier = match other.hrid() {
        Some(hrid) => json!({ "hrid": hrid }),
        None => json!({ "uuid": other.id }),
    };
    let related = excerpt(other, ["title", "hrid", "identifiers"]);
    json!({ "instanceIdentifier": identifier, "related": related })
}

fn excerpt(instance: &StoredRecord, names: [&str; 3]) -> Value {
    let properties = names.into_iter().filter_map(|name| instance.json.get_key_value(name));
    properties.map(|(name, value)| (name.clone(), value.clone())).collect()
}

impl Related {
    pub(super) async fn look_up(
        storage: &Storage,
        sets: &[InstanceSet],
        purpose: Purpose,
    ) -> Result<Self, Outage> {
        let ids: Vec<Uuid> = sets.iter().flat_map(ends).filter_map(|(_, other, _)| other).collect();
        let found = storage.records_by_id(RecordKind::Instance, &ids).await?;
        Ok(Self {
            instances: found.into_iter().map(|other| (other.id, other.open())).collect(),
            purpose,
        })
    }

    pub(super) fn lists(&self, set: &InstanceSet) -> Lists {
        let mut seen = HashSet::new();
        let mut all: Vec<_> = ends(set).filter(|end| seen.insert(*end)).collect();
        all.sort_by_key(|&(_, other, link)| {
            let hrid = other.and_then(|id| self.instances.get(&id)?.hrid());
            (hrid, other, &link.type_id, &link.title)
        });
        let mut lists = Lists::from(RelationList::CLASSIC.map(|list| (list.name(), Vec::new())));
        let owner = LazyCell::new(|| set.instance.open());
        for (list, other, link) in all {
            let entry = match &link.title {
                Some(title) => title.to_record().into(),
                None => self.entry(&owner, list, other, link),
            };
            lists.entry(list.name()).or_default().push(entry);
        }
        lists
    }

    fn entry(
        &self,
        owner: &StoredRecord,
        list: RelationList,
        id: Option<Uuid>,
        link: &Link,
    ) -> Value {
        let other = id.and_then(|id| self.instances.get(&id));
        let mut entry =
            other.map_or_else(|| json!({ "instanceIdentifier": { "uuid": id } }), naming);
        match link.sibling_kind() {
            Some(kind) => entry["type"] = kind.name().into(),
            None => entry[TYPE_PROPERTY] = link.type_id.clone().into(),
        }
        let mut ends = [owner].into_iter().chain(other);
        let text = ends.find_map(|end| remark::find(&end.json, link.derived_id()));
        if let Some((name, text)) = list.remark_property().zip(text) {
            entry[name] = text.into();
        }
        if let Some(other) = other.filter(|_| self.purpose == Purpose::Export) {
            entry["provisionalInstance"] = excerpt(other, PROVISIONAL_PROPERTIES);
        }
        entry
    }
}

/// The shared routes write no relations, and show storage's rows as they are.
pub(super) fn rows(set: &InstanceSet) -> Lists {
    let rows = |kind: LinkKind| {
        let own = set.links.iter().filter(|row| row.entity == kind.into());
        own.map(|row| row.text.open().into()).collect()
    };
    Lists::from([
        ("existingParentChildRelations", rows(LinkKind::Relationship)),
        ("existingPrecedingSucceedingTitles", rows(LinkKind::Succession)),
    ])
}
