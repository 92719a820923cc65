//! A dry run writes nothing, counts as the real run does, and lists what that then changes.

use std::collections::BTreeMap;

use proptest::collection::vec;
use serde_json::Value;

use super::{for_all, index, requests, web};
use crate::{
    shared::isolation,
    support::{Gateway, Reply, Stored},
};

/// How many rows a reply lists with each action.
fn listed(reply: &Reply) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::from([("CREATE", 0), ("UPDATE", 0), ("DELETE", 0), ("KEEP", 0)]);
    for change in reply.json["changes"].as_array().into_iter().flatten() {
        *counts.entry(change["action"].as_str().unwrap()).or_default() += 1;
    }
    counts
}

/// Without the parts for items' own holdings, which are neither counted nor listed.
fn by_id(stored: &Stored) -> BTreeMap<String, &Value> {
    let is_own_part = |row: &Value| {
        let home = |item: &Value| {
            (&item["id"], &item["holdingsRecordId"]) == (&row["itemId"], &row["holdingsRecordId"])
        };
        stored.items.values().any(home)
    };
    stored.rows().filter(|row| !is_own_part(row)).map(|row| (row["id"].to_string(), row)).collect()
}

async fn assert_foretold(gateway: &mut Gateway, send: impl AsyncFn(&Gateway) -> Reply) {
    let before = gateway.stored().await;
    gateway.set_query("dryRun=true");
    let dry = send(gateway).await;
    assert_eq!(gateway.stored().await, before);
    gateway.set_query("listChanges=true");
    let real = send(gateway).await;
    assert_eq!(dry.status, real.status);
    for key in ["metrics", "boundWith", "unchanged"] {
        assert_eq!(dry.json[key], real.json[key], "{key}");
    }

    let after = gateway.stored().await;
    let (before, after, listed) = (by_id(&before), by_id(&after), listed(&dry));
    let created = after.keys().filter(|id| !before.contains_key(*id)).count();
    let deleted = before.keys().filter(|id| !after.contains_key(*id)).count();
    assert_eq!((listed["CREATE"], listed["DELETE"]), (created, deleted), "{}", dry.text);
    let updates = dry.json["changes"].as_array().into_iter().flatten();
    let updates = updates.filter(|change| change["action"] != "DELETE");
    let named = Vec::from_iter(updates.map(|change| &change["hrid"]));
    for (id, row) in after {
        let is_changed = |old: &&Value| Stored::essentials(old) != Stored::essentials(row);
        assert!(
            named.contains(&&row["hrid"]) || !before.get(&id).is_some_and(is_changed),
            "{row} in {}",
            dry.text
        );
    }
}

#[test]
fn by_hrid() {
    for_all(20, &vec(requests::any(), 1..7), async |gateway, requests| {
        for request in requests {
            assert_foretold(gateway, async |gateway| request.send(gateway).await).await;
        }
    });
}

#[test]
fn with_every_kind_of_link() {
    for_all(15, &vec(web::any(), 1..7), async |gateway, requests| {
        for request in requests {
            assert_foretold(gateway, async |gateway| request.send(gateway).await).await;
        }
    });
}

#[test]
fn in_a_shared_index() {
    let requests = vec(index::any(&["Available", "Checked out", "No such"]), 1..5);
    for_all(10, &(index::any_scheme(), requests), async |gateway, (scheme, requests)| {
        for request in requests {
            assert_foretold(gateway, async |gateway| request.send(gateway, scheme).await).await;
        }
    });
}

#[test]
fn where_libraries_want_the_same_hrids_and_barcodes() {
    for_all(15, &vec(isolation::any_request(), 1..6), async |gateway, requests| {
        for request in requests {
            assert_foretold(gateway, async |gateway| request.send(gateway).await).await;
        }
    });
}
