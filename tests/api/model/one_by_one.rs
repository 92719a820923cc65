//! A batch leaves one tenant as its sets, sent one by one, leave another, and counts the same.

use std::collections::BTreeMap;

use proptest::collection::vec;
use serde_json::Value;

use super::{for_all, index, web};
use crate::support::{Gateway, Reply};

fn totals(replies: &[Reply]) -> BTreeMap<String, u64> {
    let mut totals = BTreeMap::new();
    for (key, count) in replies.iter().flat_map(Reply::counts) {
        *totals.entry(key).or_default() += count;
    }
    totals.insert("errors".into(), replies.iter().map(|own| own.errors().len() as u64).sum());
    totals
}

/// An identifier that leaves an instance and returns within a batch keeps its place.
async fn content(gateway: &Gateway) -> Vec<String> {
    let mut stored = gateway.stored().await;
    for instance in stored.instances.values_mut() {
        instance["identifiers"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    }
    stored.content()
}

/// `batches` go whole to the gateway's tenant, and apart to its twin.
async fn compare(
    gateway: &mut Gateway,
    batches: Vec<Vec<Value>>,
    send: impl AsyncFn(&Gateway, Vec<Value>) -> Reply,
) {
    let (own, twin) = (gateway.tenant.clone(), format!("{}_twin", gateway.tenant));
    for sets in batches {
        gateway.switch_tenant(&twin);
        let mut apart = Vec::new();
        for set in &sets {
            apart.push(send(gateway, vec![set.clone()]).await);
        }
        let expected = content(gateway).await;
        gateway.switch_tenant(&own);
        let whole = send(gateway, sets).await;
        assert_eq!(content(gateway).await, expected);
        assert_eq!(totals(&[whole]), totals(&apart));
    }
}

#[test]
fn in_a_shared_index_with_loans_and_refusals() {
    const STATUSES: &[&str] = &["Available", "Available", "Missing", "Checked out", "No such"];
    let strategy = (index::any_scheme(), vec(index::any(STATUSES), 1..5));
    for_all(20, &strategy, async |gateway, (scheme, requests)| {
        let upserts = requests.iter().filter_map(|request| match request {
            index::Request::Upsert(records) => Some(records),
            index::Request::Withdraw(_) => None,
        });
        let batches = upserts.map(|own| {
            own.iter().map(|record| record.clone().unmoving().to_json(scheme)).collect()
        });
        let send = async |gateway: &Gateway, sets| gateway.contribute(scheme, sets).await;
        compare(gateway, batches.collect(), send).await;
    });
}

#[test]
fn with_bound_withs_and_repeats() {
    for_all(20, &vec(web::any_volumes(), 1..4), async |gateway, batches| {
        compare(gateway, batches, async |gateway, sets| gateway.put_all(sets).await).await;
    });
}
