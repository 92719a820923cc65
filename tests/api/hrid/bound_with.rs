//! Items that serve several titles.

use serde_json::{Value, json};

use crate::support::{
    Gateway, Reply,
    fixtures::*,
    relay::{Call, Treatment, answer},
};

/// The set `a`, whose item is bound with these holdings.
fn host(others: &[&str]) -> Value {
    let others: Value = others.iter().map(|hrid| json!({ "hrid": hrid })).collect();
    set("a", [holdings("a-h", [item("a-i").with("boundWithHoldings", others)])])
}

fn guest(hrid: &str) -> Value {
    set(hrid, [holdings(&format!("{hrid}-h"), [])])
}

fn counts(reply: &Reply) -> Value {
    let counted = &reply.json["boundWith"];
    json!([
        counted["CREATE"]["COMPLETED"],
        counted["CREATE"]["FAILED"],
        counted["DELETE"]["COMPLETED"]
    ])
}

#[tokio::test]
async fn holdings_of_the_same_batch_are_bound_and_counted_beside_the_metrics() {
    let gateway = Gateway::start();
    let reply = gateway.put_all([host(&["b-h", "C-H"]), guest("b"), guest("c")]).await.expect(200);
    assert_eq!(counts(&reply), json!([2, 0, 0]));
    assert_eq!(reply.json["metrics"].as_object().unwrap().len(), 3);
    assert_eq!(gateway.stored().await.links(), ["a-i+a-h", "a-i+b-h", "a-i+c-h"]);

    assert!(gateway.put(simple("a")).await.expect(200).json["boundWith"].is_null());
    assert_eq!(counts(&gateway.put(host(&["b-h"])).await.expect(200)), json!([0, 0, 1]));
    assert_eq!(counts(&gateway.put(host(&[])).await.expect(200)), json!([0, 0, 1]));
    assert_eq!(gateway.stored().await.links(), [""; 0]);
}

#[tokio::test]
async fn an_unknown_hrid_or_the_own_one_costs_only_that_link() {
    let gateway = Gateway::start();
    gateway.put_all([host(&["b-h"]), guest("b"), guest("c")]).await.expect(200);
    let reply = gateway.put(host(&["nowhere", "a-h", "c-h"])).await.expect(207);
    assert_eq!((counts(&reply), reply.refused_hrids()), (json!([1, 2, 0]), vec!["nowhere", "a-h"]));
    assert_eq!(reply.errors()[0]["entityType"], "BOUND_WITH_PART");
    assert_eq!(gateway.stored().await.links(), ["a-i+a-h", "a-i+b-h", "a-i+c-h"]);
}

#[tokio::test]
async fn an_item_stays_while_it_serves_another_title() {
    let gateway = Gateway::start();
    gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
    let processing = json!({"item": {"statisticalCoding": [coding("BOUND_WITH", CODE)]}});
    let reply =
        gateway.delete("a", processing).await.expect(200).counted("ITEM", "DELETE SKIPPED 1");
    assert_eq!(reply.json["warnings"][0]["message"], "ITEM a-i was kept because of BOUND_WITH");
    assert_eq!(gateway.stored().await.items["a-i"]["statisticalCodeIds"], json!([CODE]));

    assert_eq!(counts(&gateway.delete("b", json!({})).await.expect(200)), json!([0, 0, 1]));
    assert_eq!(gateway.stored().await.links(), [""; 0]);
    gateway.delete("a", json!({})).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "");
}

#[tokio::test]
async fn a_batch_withdraws_a_volume_as_its_sets_would_one_by_one() {
    let mut gateway = Gateway::start();
    for (order, left) in [(["b", "a"], "a b"), (["a", "b"], "a(a-h(a-i)) b")] {
        gateway.switch_tenant(order[0]);
        gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
        gateway.put_all(order.map(|hrid| set(hrid, []))).await.expect(200);
        assert_eq!(gateway.stored().await.outline(), left);
    }
}

#[tokio::test]
async fn an_item_that_is_bound_only_within_its_title_goes_with_its_links() {
    let gateway = Gateway::start();
    let mut twice = host(&["annex"]);
    twice["holdingsRecords"].as_array_mut().unwrap().push(holdings("annex", []));
    gateway.put(twice).await.expect(200);
    assert_eq!(counts(&gateway.delete("a", json!({})).await.expect(200)), json!([0, 0, 1]));
    assert_eq!(gateway.stored().await.outline(), "");
}

#[tokio::test]
async fn a_record_stays_if_its_parts_cannot_be_read() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(simple("a")).await.expect(200);
    for (query, items) in
        [("itemId", "DELETE SKIPPED 1"), ("holdingsRecordId", "DELETE COMPLETED 1")]
    {
        let fits = move |call: &Call| call.path.ends_with("-parts") && call.cql.starts_with(query);
        relay.once(fits, |_, _| answer(500, "Internal error"));
        let reply = gateway.put(set("a", [])).await.expect(207);
        reply.counted("ITEM", items).counted("HOLDINGS_RECORD", "DELETE SKIPPED 1");
    }
}

#[tokio::test]
async fn an_article_reaches_the_item_of_its_host() {
    let gateway = Gateway::start();
    let example =
        serde_json::from_str::<Value>(&crate::project::read("examples/analytic.json")).unwrap();
    gateway.put_all(example["inventoryRecordSets"].as_array().unwrap().clone()).await.expect(200);
    assert_eq!(
        gateway.stored().await.links(),
        ["yearbook-7-1+eelgrass-main", "yearbook-7-1+yearbook-7-main", "yearbook-7>eelgrass"]
    );
    let article = gateway.fetch("eelgrass").await.json;
    assert_eq!(article["instanceRelations"]["parentInstances"][0]["volume"], "pages 41-58");
}

#[tokio::test]
async fn an_item_that_moves_is_not_left_bound_with_its_former_holdings() {
    let mut gateway = Gateway::start();
    let taker = set("c", [holdings("c-h", [item("a-i")])]);
    for (tenant, giver) in [("kept", guest("a")), ("dropped", set("a", []))] {
        gateway.switch_tenant(tenant);
        gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
        let reply = gateway.put_all([giver, taker.clone()]).await.expect(200);
        assert!(reply.json["boundWith"].is_null());
        assert_eq!(gateway.stored().await.links(), ["a-i+b-h", "a-i+c-h"]);
    }
}

#[tokio::test]
async fn a_later_set_sees_the_links_that_an_earlier_one_has_stated() {
    let mut gateway = Gateway::start();
    for (tenant, stored, sets, left) in [
        ("binds", &[][..], [host(&["b-h"]), guest("a")], "a(a-h(a-i)) b(b-h)"),
        ("unbinds", &["b-h"], [host(&[]), guest("a")], "a(a-h) b(b-h)"),
        ("withdraws", &["b-h"], [host(&["b-h"]), set("b", [])], "a(a-h(a-i)) b"),
    ] {
        gateway.switch_tenant(tenant);
        gateway.put_all([host(stored), guest("b")]).await.expect(200);
        gateway.put_all(sets).await.expect(200);
        assert_eq!(gateway.stored().await.outline(), left);
    }
}

#[tokio::test]
async fn an_item_that_is_refused_keeps_its_links() {
    let gateway = Gateway::start();
    gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
    let bad = refused(item("a-i").with("boundWithHoldings", json!([])));
    gateway.put(set("a", [holdings("a-h", [bad])])).await.expect(207);
    assert_eq!(gateway.stored().await.parts.len(), 2);
}

#[tokio::test]
async fn an_item_that_moves_leaves_its_former_holdings_even_if_its_list_fails() {
    let gateway = Gateway::start();
    gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
    let moved =
        item("a-i").with("boundWithHoldings", json!([{"hrid": "b-h"}, {"hrid": "nowhere"}]));
    gateway.put(set("c", [holdings("c-h", [moved])])).await.expect(207);
    assert_eq!(gateway.stored().await.links(), ["a-i+b-h", "a-i+c-h"]);
}

#[tokio::test]
async fn a_resend_completes_a_bound_with_that_was_cut_off_at_any_write() {
    let (mut gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    for failing in 0..2 {
        gateway.switch_tenant(&format!("t{failing}"));
        gateway.put_all([host(&[]), guest("b")]).await.expect(200);
        for (sent, links) in [(host(&["b-h"]), &["a-i+a-h", "a-i+b-h"][..]), (set("b", []), &[])] {
            let mut writes = 0..;
            relay.follow(move |call, _| match call.is_write() && writes.next() == Some(failing) {
                true => answer(503, ""),
                false => Treatment::Pass,
            });
            gateway.put(sent.clone()).await.expect(503);
            gateway.put(sent).await.expect(200);
            assert_eq!(gateway.stored().await.links(), links);
        }
    }
}

#[tokio::test]
async fn a_bound_item_that_gets_another_hrid_is_not_doubled() {
    let gateway = Gateway::start();
    gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
    let mut renamed = host(&["b-h"]);
    renamed["holdingsRecords"][0]["items"][0]["hrid"] = "new".into();
    gateway.put(renamed).await.expect(200);
    let stored = gateway.stored().await;
    assert_eq!(stored.outline(), "a(a-h(new)) b(b-h)");
    assert_eq!(stored.links(), ["new+a-h", "new+b-h"]);
}

#[tokio::test]
async fn a_resend_gives_a_moved_item_the_part_for_its_new_holdings() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put_all([host(&["b-h"]), guest("b")]).await.expect(200);
    let moved = set("a", [holdings("g", [item("a-i")])]);
    relay.once(|call| call.is_write() && call.path.contains("-parts"), |_, _| answer(500, "Gone"));
    gateway.put(moved.clone()).await.expect(500);
    gateway.put(moved).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["a-i+b-h", "a-i+g"]);
}
