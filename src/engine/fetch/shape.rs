//! A set with its holdings and items, without what ties it to its tenant.

use std::collections::HashMap;

use futures::try_join;
use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    relations::{self, Lists, Purpose, Related},
    siblings,
};
use crate::{
    folio::{InstanceSet, Outage, Parts, Storage},
    model::{
        key::{Field, Key},
        record::{Record, RecordKind, parse_uuid},
        relation::BOUND_WITH_PROPERTY,
        remark,
        row::{Held, Row},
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

/// The set of the instance with this UUID or, failing that, this HRID.
pub(crate) async fn fetch(
    storage: &Storage,
    id: &str,
    scheme: Scheme,
) -> Result<Option<FetchedSet>, Outage> {
    let ids = Vec::from_iter(parse_uuid(id));
    let mut found = storage.sets_by_id(&ids, Parts::ALL).await?.pop();
    if let (None, Ok(hrid)) = (&found, Key::new(id)) {
        found = storage.sets_by(Field::Hrid, &[hrid.as_str()], Parts::ALL).await?.pop();
    }
    let Some(set) = found else { return Ok(None) };
    Ok(match scheme {
        Scheme::Hrid => shape(storage, vec![set], Purpose::Fetch).await?.pop(),
        Scheme::Shared(_) => {
            Some(FetchedSet::new(relations::rows(&set), &set, scheme, &mut HashMap::new()))
        }
    })
}

/// Sets for the HRID routes.
pub(in crate::engine) async fn shape(
    storage: &Storage,
    sets: Vec<InstanceSet>,
    purpose: Purpose,
) -> Result<Vec<FetchedSet>, Outage> {
    let (related, mut bound) =
        try_join!(Related::look_up(storage, &sets, purpose), bound_with(storage, &sets))?;
    let mut fetched = Vec::new();
    for set in sets {
        let mut lists = related.lists(&set);
        if purpose == Purpose::Fetch {
            siblings::add_derived(storage, &set, &mut lists).await?;
        }
        fetched.push(FetchedSet::new(lists, &set, Scheme::Hrid, &mut bound));
    }
    Ok(fetched)
}

/// The `boundWithHoldings` of each item that has any.
async fn bound_with(
    storage: &Storage,
    sets: &[InstanceSet],
) -> Result<HashMap<Uuid, Value>, Outage> {
    let items = || sets.iter().flat_map(|set| &set.items);
    let ids: Vec<Uuid> = items().map(|item| item.id).collect();
    let homes: HashMap<_, _> = items().map(|own| (own.id, own.parent)).collect();
    let parts = storage.bound_with_parts(RecordKind::Item, &ids).await?;
    let mut items_in: HashMap<Uuid, Vec<Uuid>> = HashMap::new();
    for (item, holdings) in parts
        .iter()
        .filter_map(|part| part.link.as_ref().and_then(|link| link.upper.zip(link.lower)))
    {
        if homes.get(&item) != Some(&Some(holdings)) {
            items_in.entry(holdings).or_default().push(item);
        }
    }
    let ids = Vec::from_iter(items_in.keys().copied());
    let mut lists: HashMap<Uuid, Vec<Value>> = HashMap::new();
    for holdings in by_hrid(&storage.records_by_id(RecordKind::Holdings, &ids).await?) {
        for item in items_in.remove(&holdings.id).unwrap_or_default() {
            lists.entry(item).or_default().push(json!({ "hrid": holdings.hrid }));
        }
    }
    Ok(lists.into_iter().map(|(item, list)| (item, list.into())).collect())
}

impl FetchedSet {
    /// `bound` has the `boundWithHoldings` of items.
    fn new(
        instance_relations: Lists,
        set: &InstanceSet,
        scheme: Scheme,
        bound: &mut HashMap<Uuid, Value>,
    ) -> Self {
        let mut items: HashMap<Option<Uuid>, Vec<Value>> = HashMap::new();
        for item in by_hrid(&set.items) {
            let mut record = portable(RecordKind::Item, item, scheme);
            record.extend(
                bound.remove(&item.id).map(|others| (BOUND_WITH_PROPERTY.to_owned(), others)),
            );
            items.entry(item.parent).or_default().push(record.into());
        }
        let with_items = |holdings: &Held| {
            let mut record = portable(RecordKind::Holdings, holdings, scheme);
            record.extend(
                items.remove(&Some(holdings.id)).map(|items| ("items".to_owned(), items.into())),
            );
            record
        };
        let mut instance = portable(RecordKind::Instance, &set.instance, scheme);
        if scheme == Scheme::Hrid {
            remark::remove_all(&mut instance);
        }
        Self {
            instance,
            holdings_records: by_hrid(&set.holdings).into_iter().map(with_items).collect(),
            instance_relations,
        }
    }
}

/// Storage gives them in no particular order.
fn by_hrid(records: &[Held]) -> Vec<&Held> {
    let mut sorted = Vec::from_iter(records);
    sorted.sort_by_key(|own| &own.hrid);
    sorted
}

/// Without the ids that tie a record to this tenant, nor an HRID that the scheme does not go by.
fn portable(kind: RecordKind, record: &Row, scheme: Scheme) -> Record {
    let mut record = record.text.open();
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
