//! Reads a stored record set in the shape in which it can be sent back.

mod relations;
mod siblings;

use std::collections::HashMap;

use futures::try_join;
use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use self::relations::{Lists, Related};
use super::Engine;
use crate::{
    folio::{Field, InstanceSet, Inventory, Outage, Parts},
    model::{
        key::Key,
        record::{Record, RecordKind, StoredRecord, parse_uuid},
        relation::BOUND_WITH_PROPERTY,
        remark,
        schema::Property,
        scheme::Scheme,
    },
};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FetchedSet {
    pub(crate) instance: Record,
    holdings_records: Vec<Record>,
    instance_relations: Lists,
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
        let Some(set) = found else { return Ok(None) };
        Ok(match scheme {
            Scheme::Hrid => shape(&self.inventory, vec![set], Purpose::Fetch).await?.pop(),
            Scheme::Shared(_) => Some(FetchedSet::new(relations::rows(&set), set, scheme)),
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Fetch,
    /// Without derived siblings, which a load ignores. Relations bring a provisional
    /// instance, since the other end may come in a later batch of a load, or in none.
    Export,
}

/// Sets for the HRID routes.
pub(super) async fn shape(
    inventory: &Inventory,
    sets: Vec<InstanceSet>,
    purpose: Purpose,
) -> Result<Vec<FetchedSet>, Outage> {
    let (related, mut bound) =
        try_join!(Related::look_up(inventory, &sets, purpose), bound_with(inventory, &sets))?;
    let mut fetched = Vec::new();
    for mut set in sets {
        let mut lists = related.lists(&set);
        if purpose == Purpose::Fetch {
            siblings::add_derived(inventory, &set, &mut lists).await?;
        }
        remark::remove_all(&mut set.instance.json);
        for item in &mut set.items {
            let others = bound.remove(&item.id);
            item.json.extend(others.map(|others| (BOUND_WITH_PROPERTY.to_owned(), others)));
        }
        fetched.push(FetchedSet::new(lists, set, Scheme::Hrid));
    }
    Ok(fetched)
}

/// The `boundWithHoldings` of each item that has any.
async fn bound_with(
    inventory: &Inventory,
    sets: &[InstanceSet],
) -> Result<HashMap<Uuid, Value>, Outage> {
    let items = || sets.iter().flat_map(|set| &set.items);
    let ids: Vec<Uuid> = items().map(|item| item.id).collect();
    let homes: HashMap<_, _> = items().map(|own| (own.id, own.parent(RecordKind::Item))).collect();
    let parts = inventory.bound_with_parts(RecordKind::Item, &ids).await?;
    let mut items_in: HashMap<Uuid, Vec<Uuid>> = HashMap::new();
    for (item, holdings) in parts.iter().filter_map(|part| part.link.upper.zip(part.link.lower)) {
        if homes.get(&item) != Some(&Some(holdings)) {
            items_in.entry(holdings).or_default().push(item);
        }
    }
    let ids = Vec::from_iter(items_in.keys().copied());
    let mut lists: HashMap<Uuid, Vec<Value>> = HashMap::new();
    for holdings in by_hrid(inventory.records_by_id(RecordKind::Holdings, &ids).await?) {
        for item in items_in.remove(&holdings.id).unwrap_or_default() {
            lists.entry(item).or_default().push(json!({ "hrid": holdings.hrid() }));
        }
    }
    Ok(lists.into_iter().map(|(item, list)| (item, list.into())).collect())
}

impl FetchedSet {
    fn new(instance_relations: Lists, set: InstanceSet, scheme: Scheme) -> Self {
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
    // Storage keeps a retired property on old records, and refuses it when it is sent back.
    record.retain(|name, _| !kind.shape().property(name).is_some_and(Property::is_retired));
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
