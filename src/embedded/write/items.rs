//! What later releases do to the items of a holdings record.

use std::collections::{HashMap, hash_map::Entry};

use serde_json::Value;
use uuid::Uuid;

use crate::{
    embedded::{database::Store, refusal::Refusal},
    model::{
        record::{Properties, Record},
        schema::Release,
        storage::{
            derive::Via,
            tables::{HOLDINGS, ITEM_HOLDINGS, ITEMS},
        },
    },
};

const ORDER: &str = "order";
/// The properties of holdings that their items' effective values and events depend on.
const PASSED_DOWN: [&str; 7] = [
    "instanceId",
    "permanentLocationId",
    "temporaryLocationId",
    "callNumber",
    "callNumberPrefix",
    "callNumberSuffix",
    "callNumberTypeId",
];

/// Whether storage rewrites the items of holdings that are updated like this.
pub(super) fn follow(before: &Record, after: &Record, via: Via, release: Release) -> bool {
    let matters = || PASSED_DOWN.iter().any(|name| before.get(*name) != after.get(*name));
    match release {
        Release::V27 | Release::V28 => via == Via::Put,
        Release::V29 => via == Via::Put && matters(),
        Release::V30 => matters(),
    }
}

/// The highest `order` in each holdings record that a request has written items under.
#[derive(Default)]
pub(super) struct Orders(HashMap<Uuid, i64>);

impl Orders {
    /// An item without an order goes last, also when it is updated.
    pub(super) fn assign(&mut self, store: &Store, item: &mut Record) -> Result<(), Refusal> {
        let Some(holdings) = item.uuid(ITEM_HOLDINGS.property) else { return Ok(()) };
        let highest = match self.0.entry(holdings) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(highest_in(store, holdings)?),
        };
        let order = order_of(item).unwrap_or(*highest + 1);
        *highest = order.max(*highest);
        item.insert(ORDER.to_owned(), order.into());
        Ok(())
    }
}

fn order_of(item: &Record) -> Option<i64> {
    item.get(ORDER).and_then(Value::as_i64)
}

fn highest_in(store: &Store, holdings: Uuid) -> Result<i64, Refusal> {
    let Some(holdings) = store.by_id(&HOLDINGS, holdings)? else { return Ok(0) };
    let items = store.by_link(&ITEMS, &ITEM_HOLDINGS, holdings.row)?;
    items.iter().try_fold(0, |highest, item| {
        Ok(order_of(&store.record(&ITEMS, item.row)?).unwrap_or_default().max(highest))
    })
}
