//! Reads a stored record set in the shape in which it can be sent back.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::Engine;
use crate::{
    folio::{Field, InstanceSet, Outage, Parts},
    model::{
        key::Key,
        record::{Record, RecordKind, StoredRecord, parse_uuid},
        relation::{LinkKind, RelationList, TYPE_PROPERTY},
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
        let mut found = self.storage.sets_by_id(&ids, Parts::ALL).await?.pop();
        if let (None, Ok(hrid)) = (&found, Key::new(id)) {
            found = self.storage.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?.pop();
        }
        let Some(set) = found else { return Ok(None) };
        let relations = if scheme == Scheme::Hrid {
            let related: Vec<Uuid> = others(&set).map(|(_, other, _)| other).collect();
            let related = self.storage.records_by_id(RecordKind::Instance, &related).await?;
            relation_lists(&set, &related.iter().map(|other| (other.id, other)).collect())
        } else {
            relation_rows(&set)
        };
        Ok(Some(FetchedSet::new(set, relations, scheme)))
    }
}

/// The list, the other instance and the type of each connected relation.
fn others(set: &InstanceSet) -> impl Iterator<Item = (RelationList, Uuid, Option<&str>)> {
    set.links.iter().flat_map(|row| {
        let own = row.link.ends().filter(|(owner, ..)| *owner == set.instance.id);
        own.filter_map(|(_, list, other)| Some((list, other?, row.link.type_id.as_deref())))
    })
}

type Relations = BTreeMap<&'static str, Vec<Value>>;

fn relation_lists(set: &InstanceSet, related: &HashMap<Uuid, &StoredRecord>) -> Relations {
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
        let entry = json!({ "instanceIdentifier": identifier, TYPE_PROPERTY: type_id });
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
    fn new(set: InstanceSet, instance_relations: Relations, scheme: Scheme) -> Self {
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
