//! Unchanged records that FOLIO's search and harvests need written.

use std::collections::BTreeMap;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{
    Gateway, Stored,
    fixtures::*,
    members::*,
    relay::{Call, Treatment, answer},
};

/// The records that were written since `before`, each once, and that were there already.
async fn rewritten(gateway: &Gateway, before: &Stored) -> Vec<String> {
    let now = gateway.stored().await;
    let versions = |stored: &Stored| -> BTreeMap<String, i64> {
        let version =
            |row: &Value| Some((row["hrid"].as_str()?.to_owned(), row["_version"].as_i64()?));
        stored.rows().filter_map(version).collect()
    };
    let now = versions(&now);
    let changed = versions(before)
        .into_iter()
        .filter(|(hrid, was)| now.get(hrid).is_some_and(|is| is != was));
    changed
        .inspect(|(hrid, was)| assert_eq!(now[hrid], was + 1, "{hrid}"))
        .map(|(hrid, _)| hrid)
        .collect()
}

fn writes(call: &Call, hrid: &str) -> bool {
    call.records().iter().any(|record| record["hrid"] == hrid)
}

#[tokio::test]
async fn a_move_writes_the_items_and_then_the_title_that_lost_them() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let home = |items: &[&str]| holdings("h", items.iter().map(|hrid| item(hrid)));
    let other = || holdings("g", [item("i")]);
    let cases = [
        (vec![set("b", [home(&["i"])])], vec!["a", "h", "i", "j"]),
        (vec![set("a", []), set("b", [home(&["i", "j"])])], vec!["a", "h", "i", "j"]),
        (vec![set("b", [home(&[])]), bare("a")], vec!["a", "h", "i", "j"]),
        (vec![set("b", [other()])], vec!["a", "i"]),
        (vec![set("a", [home(&["j"]), other()])], vec!["i"]),
        (vec![set("b", [refused(home(&[]))])], vec![]),
    ];
    for (n, (sets, expected)) in cases.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.put_all([set("a", [home(&["i", "j"])]), bare("b")]).await.expect(200);
        let before = gateway.stored().await;
        relay.take_calls();
        gateway.put_all(sets).await;
        assert_eq!(rewritten(&gateway, &before).await, expected, "case {n}");
        let is_last = relay.take_writes().last().is_some_and(|call| writes(call, "a"));
        assert_eq!(is_last, expected.contains(&"a"), "case {n}");
    }
}

#[tokio::test]
async fn a_title_that_a_later_set_changes_is_written_once() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    let before = gateway.stored().await;
    let sets = [set("b", [holdings("a-h", [])]), set("a", []).with("instance.title", "Other")];
    gateway
        .put_all(sets)
        .await
        .expect(200)
        .counted("INSTANCE", "CREATE COMPLETED 1, UPDATE COMPLETED 1");
    assert_eq!(rewritten(&gateway, &before).await, ["a", "a-h", "a-i"]);
}

#[tokio::test]
async fn a_conflict_or_an_outage_after_the_move_does_not_lose_track_of_it() {
    let (mut gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    let taker = set("b", [holdings("h", [item("i").with("volume", "v. 1")])]);
    gateway.put(set("a", [holdings("h", [item("i"), item("j")])])).await.expect(200);
    relay.once(
        |call| call.is_batch("item"),
        |call, storage| {
            storage.edit_item(call, "i", |item| item.with("copyNumber", "2"));
            Treatment::Pass
        },
    );
    gateway.put(taker.clone()).await.expect(200);
    let stored = gateway.stored().await;
    assert_eq!(
        json!([stored.instances["a"]["_version"], stored.items["j"]["_version"]]),
        json!([2, 2])
    );

    gateway.switch_tenant("other");
    gateway.put(set("a", [holdings("h", [item("i")])])).await.expect(200);
    relay.once(|call| call.is_batch("item"), |_, _| answer(503, "Down"));
    gateway.put(taker).await.expect(503);
    assert_eq!(gateway.stored().await.instances["a"]["_version"], 2);
}

#[tokio::test]
async fn a_shared_index_writes_them_too() {
    let mut gateway = Gateway::start();
    let record = |local, key| {
        let shelf = NORTH.shelf("N", [item("i"), item("j")]).with("hrid", "h");
        NORTH.record(local, key, [shelf]).with("instance.hrid", key)
    };
    let cases = [
        (BY_KEY, record("n", "new")),
        (BY_KEY, NORTH.bare("n", "new")),
        (BY_KEY_AND_HRID, record("n", "new")),
        (BY_KEY_AND_HRID, record("another", "new")),
    ];
    for (n, (scheme, sent)) in cases.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.contribute(scheme, [record("n", "old")]).await.expect(200);
        let before = gateway.stored().await;
        gateway.contribute(scheme, [sent]).await.expect(200);
        assert_eq!(rewritten(&gateway, &before).await, ["h", "i", "j", "old"], "case {n}");
    }
}

#[tokio::test]
async fn an_item_is_written_while_it_is_bound_with_both_its_old_and_its_new_titles() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let host = |other: &str| {
        set("a", [holdings("h", [item("i").with("boundWithHoldings", [json!({"hrid": other})])])])
    };
    gateway.put_all([host("b-h"), simple("b"), simple("c")]).await.expect(200);
    assert_eq!(gateway.stored().await.items["i"]["_version"], 1);
    relay.take_calls();
    for expected in [vec!["POST", "item", "DELETE"], vec![]] {
        gateway.put(host("c-h")).await.expect(200);
        let calls = relay.take_writes();
        let kinds =
            calls.iter().map(|call| if writes(call, "i") { "item" } else { call.method.as_str() });
        assert_eq!(Vec::from_iter(kinds), expected);
    }
}

#[tokio::test]
async fn a_preview_lists_what_is_written_for_the_sake_of_a_move() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [item("i"), item("j")])])).await.expect(200);
    let moved = set("b", [holdings("h", [item("i")])]);
    let reply = gateway.send(Method::PUT, "/inventory-upsert-hrid?dryRun=true", &moved).await;
    let outline = |change: &Value| json!([change["hrid"], change["titleHrid"], change["reasons"]]);
    let listed: Vec<Value> =
        reply.json["changes"].as_array().unwrap().iter().map(outline).collect();
    let expected = [
        json!(["b", "b", null]),
        json!(["h", "b", null]),
        json!(["i", "b", ["HOLDINGS_MOVED"]]),
        json!(["j", "b", ["HOLDINGS_MOVED"]]),
        json!(["a", "a", ["RECORDS_MOVED_AWAY"]]),
    ];
    assert_eq!(listed, expected);
}
