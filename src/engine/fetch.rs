//! Reads a stored record set in the shape in which it can be sent back.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::Engine;
use crate::{
    folio::{Field, InstanceSet, Inventory, Outage, Parts},
    model::{
        key::Key,
        record::{Record, RecordKind, StoredRecord, parse_uuid},
        relation::{LinkKind, PROVISIONAL_PROPERTIES, RelationList, TYPE_PROPERTY},
        scheme::Scheme,
    },
};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FetchedSet {
    pub(crate) instance: Record,
    holdings_records: Vec<Record>,
    instance_relations: Relations,
}

impl Engine {
    /// The set of the instance with this UUID or, failing that, this HRID.
    pub(crate) async fn fetch(
        &self,
        id: &str,
        scheme: Scheme,
    ) -> Result<Option<FetchedSet>, Outage> {
        let ids = Vec::from_iter(parse_uuid(id));
        let mut found = self.inventory.sets_by_id(&ids, Parts::ALL).await?.pop();
        if let (None, Ok(hrid)) = (&found, Key::new(id)) {
            found = self.inventory.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?.pop();
        }
        Ok(shape(&self.inventory, Vec::from_iter(found), Purpose::Fetch(scheme)).await?.pop())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Fetch(Scheme),
    /// As a fetch by HRID. Relations also bring a provisional instance,
    /// since the other end may come in a later batch of a load, or in none.
    Export,
}

pub(super) async fn shape(
    inventory: &Inventory,
    sets: Vec<InstanceSet>,
    purpose: Purpose,
) -> Result<Vec<FetchedSet>, Outage> {
    if let Purpose::Fetch(scheme @ Scheme::Shared(_)) = purpose {
        return Ok(sets
            .into_iter()
            .map(|set| FetchedSet::new(relation_rows(&set), set, scheme))
            .collect());
    }
    let related: Vec<Uuid> = sets.iter().flat_map(others).map(|(_, other, _)| other).collect();
    let related = inventory.records_by_id(RecordKind::Instance, &related).await?;
    let related = related.iter().map(|other| (other.id, other)).collect();
    Ok(sets
        .into_iter()
        .map(|set| FetchedSet::new(relation_lists(&set, &related, purpose), set, Scheme::Hrid))
        .collect())
}

/// The list, the other instance and the type of each connected relation.
fn others(set: &InstanceSet) -> impl Iterator<Item = (RelationList, Uuid, Option<&str>)> {
    set.links.iter().flat_map(|row| {
        let own = row.link.ends().filter(|(owner, ..)| *owner == set.instance.id);
        own.filter_map(|(_, list, other)| Some((list, other?, row.link.type_id.as_deref())))
    })
}

type Relations = BTreeMap<&'static str, Vec<Value>>;

fn relation_lists(
    set: &InstanceSet,
    related: &HashMap<Uuid, &StoredRecord>,
    purpose: Purpose,
) -> Relations {
    let mut lists = Relations::from(RelationList::ALL.map(|list| (list.name(), Vec::new())));
    let mut entries: Vec<_> = others(set)
        .map(|(list, id, type_id)| {
            (list, related.get(&id).and_then(|other| other.hrid()), id, type_id)
        })
        .collect();
    entries.sort();
    entries.dedup();
    for (list, hrid, id, type_id) in entries {
        let identifier = hrid.map_or_else(|| json!({ "uuid": id }), |hrid| json!({ "hrid": hrid }));
        let mut entry = json!({ "instanceIdentifier": identifier, TYPE_PROPERTY: type_id });
        if let Some(other) = related.get(&id).filter(|_| purpose == Purpose::Export) {
            let needed =
                PROVISIONAL_PROPERTIES.iter().filter_map(|name| other.json.get_key_value(*name));
            entry["provisionalInstance"] =
                needed.map(|(name, value)| (name.clone(), value.clone())).collect();
        }
        lists.entry(list.name()).or_default().push(entry);
    }
    lists
}

/// The shared routes write no relations, and show storage's rows as they are.
fn relation_rows(set: &InstanceSet) -> Relations {
    let rows = |kind| {
        set.links
            .iter()
            .filter(|row| row.link.kind == kind)
            .map(|row| row.row.clone().into())
            .collect()
    };
    Relations::from([
        ("existingParentChildRelations", rows(LinkKind::Relationship)),
        ("existingPrecedingSucceedingTitles", rows(LinkKind::Succession)),
    ])
}

impl FetchedSet {
    fn new(instance_relations: Relations, set: InstanceSet, scheme: Scheme) -> Self {
        let mut items: HashMap<Option<Uuid>, Vec<Value>> = HashMap::new();
        for item in by_hrid(set.items) {
            items
                .entry(item.parent(RecordKind::Item))
                .or_default()
                .push(portable(RecordKind::Item, item, scheme).into());
        }
        let with_items = |holdings: StoredRecord| {
            let items = items.remove(&Some(holdings.id));
            let mut holdings = portable(RecordKind::Holdings, holdings, scheme);
            holdings.extend(items.map(|items| ("items".to_owned(), items.into())));
            holdings
        };
        Self {
            instance: portable(RecordKind::Instance, set.instance, scheme),
            holdings_records: by_hrid(set.holdings).into_iter().map(with_items).collect(),
            instance_relations,
        }
    }
}

/// Storage gives them in no particular order.
fn by_hrid(mut records: Vec<StoredRecord>) -> Vec<StoredRecord> {
    records.sort_by(|a, b| a.hrid().cmp(&b.hrid()));
    records
}

/// Without the ids that tie a record to this tenant, nor an HRID that the scheme does not go by.
fn portable(kind: RecordKind, record: StoredRecord, scheme: Scheme) -> Record {
    let mut record = record.json;
    record.remove("id");
    kind.parent_property().and_then(|parent| record.remove(parent));
    let goes_by_hrid = if kind == RecordKind::Instance {
        scheme == Scheme::Hrid
    } else {
        scheme.finds_holdings_by_hrid()
    };
    if !goes_by_hrid {
        record.remove("hrid");
    }
    record
}
