//! A batch equals its sets sent one by one, except that a move is never a delete.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

fn both_orders(first: Value, second: Value) -> [[Value; 2]; 2] {
    [[first.clone(), second.clone()], [second, first]]
}

#[tokio::test]
async fn an_empty_batch_asks_nothing_of_storage() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    assert!(gateway.put_all([]).await.expect(200).counts().is_empty());
    assert_eq!(relay.take_calls().len(), 0);
}

#[tokio::test]
async fn an_item_moves_out_of_dropped_holdings_in_either_order() {
    for sets in both_orders(set("a", []), set("b", [holdings("g", [item("moves")])])) {
        let gateway = Gateway::start();
        gateway.put(set("a", [holdings("h", [item("moves"), item("goes")])])).await.expect(200);
        let id = gateway.stored().await.items["moves"]["id"].clone();
        (gateway.put_all(sets).await.expect(200))
            .counted("HOLDINGS_RECORD", "CREATE COMPLETED 1, DELETE COMPLETED 1")
            .counted("ITEM", "DELETE COMPLETED 1, UPDATE COMPLETED 1");
        let stored = gateway.stored().await;
        assert_eq!(
            (stored.outline().as_str(), &stored.items["moves"]["id"]),
            ("a b(g(moves))", &id)
        );
    }
}

#[tokio::test]
async fn unlisted_items_travel_along_in_either_order() {
    for sets in both_orders(set("a", []), set("b", [holdings("a-h", [])])) {
        let gateway = Gateway::start();
        gateway.put(simple("a")).await.expect(200);
        gateway.put_all(sets).await.expect(200).counted("ITEM", "");
        assert_eq!(gateway.stored().await.outline(), "a b(a-h(a-i))");
    }
}

#[tokio::test]
async fn a_record_stays_where_it_is_if_its_taker_is_refused() {
    let takers = [
        set("b", [holdings("g", [refused(item("a-i"))])]),
        set("b", [refused(holdings("a-h", []))]),
        set("b", [holdings("a-h", [])]).with("instance.title", Value::Null),
        set("b", [holdings("a-h", [])]).with("processing.item", "malformed"),
    ];
    let mut gateway = Gateway::start();
    for (n, sets) in
        takers.into_iter().flat_map(|taker| both_orders(set("a", []), taker)).enumerate()
    {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.put(simple("a")).await.expect(200);
        gateway.put_all(sets).await.expect(207);
        assert!(gateway.stored().await.outline().starts_with("a(a-h(a-i))"), "case {n}");
    }
}

#[tokio::test]
async fn repeats_see_what_the_sets_before_them_did() {
    let gateway = Gateway::start();
    let partial = json!({"instance": {"hrid": "A", "indexTitle": "Tables"}})
        .with("processing.instance.retainExistingValues.forOmittedProperties", "true");
    let reply =
        gateway.put_all([simple("a"), simple("a"), partial, set("a", [])]).await.expect(200);
    let reply = reply
        .counted("INSTANCE", "CREATE COMPLETED 1, UPDATE COMPLETED 3")
        .counted("ITEM", "CREATE COMPLETED 1, DELETE COMPLETED 1, UPDATE COMPLETED 1");
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 1}));
}

#[tokio::test]
async fn a_malformed_set_is_reported_with_its_place_even_in_a_batch_of_one() {
    let gateway = Gateway::start();
    let malformed = || set("b", [holdings("h", []).with("items", Value::Null)]);
    gateway.put_all([malformed()]).await.expect(207);
    let reply = gateway.put_all([simple("a"), malformed()]).await.expect(207);
    let error = &reply.errors()[0];
    let text = "inventoryRecordSets[1].holdingsRecords[0].items must be an array, but is null";
    assert_eq!(error["message"]["errors"][0]["message"], text);
    assert_eq!(
        (&error["entity"]["hrid"], &error["requestJson"]["processing"]["batchIndex"]),
        (&json!("b"), &json!(1))
    );
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
}

#[tokio::test]
async fn a_refusal_no_longer_protects_a_record_that_has_since_been_put_in_place() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    let in_b = |items: &[Value]| set("b", [holdings("g", items.to_vec())]);
    let sets =
        [set("a", [holdings("a-h", [refused(item("a-i"))])]), in_b(&[item("a-i")]), in_b(&[])];
    gateway.put_all(sets).await.expect(207);
    assert_eq!(gateway.stored().await.outline(), "a(a-h) b(g)");
}

#[tokio::test]
async fn holdings_that_cannot_move_gather_no_items_on_their_old_title() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    let reply = gateway.put(set("b", [refused(holdings("a-h", [item("new")]))])).await.expect(207);
    reply.counted("ITEM", "CREATE SKIPPED 1");
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) b");
}
