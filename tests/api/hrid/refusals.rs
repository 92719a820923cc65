//! A bad record costs only itself, and few calls.

use serde_json::{Value, json};

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Treatment, answer},
};

/// Sixty sets with one item each, varied by number.
fn sixty(vary: impl Fn(usize, Value) -> Value) -> Vec<Value> {
    let with_item =
        |n| set(&format!("a{n}"), [holdings(&format!("h{n}"), [vary(n, item(&format!("i{n}")))])]);
    (0..60).map(with_item).collect()
}

#[tokio::test]
async fn the_report_has_what_clients_read() {
    let gateway = Gateway::start();
    let bad = set("b", [holdings("h", [item("good"), item("bad").without("status")])]);
    let reply = gateway.put_all([simple("a"), bad.clone()]).await.expect(207);
    let [error] = reply.errors() else { panic!("{}", reply.text) };
    for (name, expected) in [
        ("category", json!("STORAGE")),
        ("statusCode", json!(422)),
        ("shortMessage", json!("must not be null: items[0].status")),
        ("entityType", json!("ITEM")),
        ("transaction", json!("CREATE")),
        ("requestJson", bad.with("processing.batchIndex", 1)),
        ("details", json!({})),
    ] {
        assert_eq!(error[name], expected, "{name}");
    }
    assert_eq!(reply.refused_hrids(), ["bad"]);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) b(h(good))");
}

#[tokio::test]
async fn a_fault_that_many_records_share_costs_one_more_call() {
    let (mut gateway, relay) = Gateway::relayed(&["--storage-writes", "1"]).await;
    let faults = [
        ("shelfColour", json!("red")),
        ("status", Value::Null),
        ("status.name", json!("Mislaid")),
        ("materialTypeId", json!(UNKNOWN)),
        ("materialTypeId", json!(UNKNOWN[1..])),
        ("volume", json!("a\0b")),
        ("administrativeNotes", json!(["x".repeat(32_001)])),
    ];
    for (case, (path, value)) in faults.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{case}"));
        gateway.insert("/material-types", json!({"id": TYPE, "name": "book"})).await;
        relay.take_calls();
        let sets = sixty(|n, item| if n % 3 == 1 { item.with(path, value.clone()) } else { item });
        let reply = gateway
            .put_all(sets)
            .await
            .expect(207)
            .counted("ITEM", "CREATE COMPLETED 40, CREATE FAILED 20");
        assert_eq!(reply.refused_hrids()[..2], ["i1", "i4"]);
        assert_eq!(
            relay.take_calls().iter().filter(|call| call.is_batch("item")).count(),
            2,
            "{path}"
        );
    }
}

#[tokio::test]
async fn barcodes_that_are_taken_cost_few_calls_however_many_they_are() {
    let (gateway, relay) = Gateway::relayed(&["--storage-writes", "1"]).await;
    let taken = (0..60).map(|n| item(&format!("z{n}")).with("barcode", n));
    gateway.put(set("z", [holdings("z", taken)])).await.expect(200);
    for (distinct, calls) in [(60, 1), (1, 2)] {
        relay.take_calls();
        let sets = sixty(|n, item| item.with("barcode", n % distinct));
        let reply = gateway.put_all(sets).await.expect(207).counted("ITEM", "CREATE FAILED 60");
        let last = &reply.errors()[59]["message"]["errors"][0]["parameters"][0]["value"];
        assert_eq!(*last, (59 % distinct).to_string());
        assert_eq!(relay.take_calls().iter().filter(|call| call.is_batch("item")).count(), calls);
    }
}

#[tokio::test]
async fn a_record_that_no_error_names_is_found_by_halving() {
    let (mut gateway, relay) = Gateway::relayed(&["--storage-writes", "1"]).await;
    for (status, most_calls) in [(422, 13), (500, 21)] {
        relay.follow(move |call, _| {
            match call.records().iter().any(|record| record["hrid"] == "i37") {
                true => answer(status, "No."),
                false => Treatment::Pass,
            }
        });
        gateway.switch_tenant(&format!("t{status}"));
        let reply = gateway.put_all(sixty(|_, item| item)).await.expect(207);
        assert_eq!(reply.refused_hrids(), ["i37"]);
        assert!(
            relay.take_calls().iter().filter(|call| call.is_batch("item")).count() <= most_calls
        );
    }
}

#[tokio::test]
async fn only_a_new_record_takes_those_under_it_along() {
    let gateway = Gateway::start();
    let bad_parents =
        || set("a", [refused(holdings("a-h", [item("new")]))]).with("instance.title", Value::Null);
    (gateway.put(bad_parents()).await.expect(207))
        .counted("HOLDINGS_RECORD", "CREATE SKIPPED 1")
        .counted("ITEM", "CREATE SKIPPED 1");
    gateway.put(simple("a")).await.expect(200);
    let reply = gateway
        .put(bad_parents())
        .await
        .expect(207)
        .counted("ITEM", "CREATE COMPLETED 1, DELETE SKIPPED 1");
    assert_eq!(reply.refused_hrids(), ["a", "a-h"]);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i new))");
}

#[tokio::test]
async fn an_id_that_would_make_storage_hang_is_never_sent() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let sent = set("a", [holdings("h", [item("bad").with("id", "17"), item("good")])]);
    assert_eq!(gateway.put(sent).await.expect(207).refused_hrids(), ["bad"]);
    assert!(
        relay
            .take_calls()
            .iter()
            .flat_map(|call| call.records())
            .all(|record| record["hrid"] != "bad")
    );
}

#[tokio::test]
async fn a_new_hrid_cannot_take_over_a_stored_id() {
    let gateway = Gateway::start();
    gateway.put(bare("a").with("instance.id", UNKNOWN)).await.expect(200);
    gateway
        .put(simple("b").with("instance.id", UNKNOWN).with("instance._version", 1))
        .await
        .expect(207);
    assert_eq!(gateway.stored().await.outline(), "a");
}

#[tokio::test]
async fn a_missing_or_repeated_hrid_refuses_the_whole_set() {
    let gateway = Gateway::start();
    for (sent, entity_type) in [
        (bare(" "), "INSTANCE"),
        (bare("a\0"), "INSTANCE"),
        (set("a", [holdings("", [])]), "HOLDINGS_RECORD"),
        (set("a", [holdings("h", []), holdings("H", [])]), "HOLDINGS_RECORD"),
        (set("a", [holdings("h", [item("i").without("hrid")])]), "ITEM"),
        (set("a", [holdings("g", [item("é")]), holdings("h", [item("e")])]), "ITEM"),
    ] {
        assert_eq!(gateway.put(sent).await.expect(422).json["entityType"], entity_type);
    }
    assert_eq!(gateway.stored().await.outline(), "");
}

#[tokio::test]
async fn many_errors_of_a_large_set_do_not_each_repeat_it() {
    let gateway = Gateway::start();
    let items = (0..600).map(|n| refused(item(&format!("i{n}"))));
    let reply = gateway.put_all([set("a", [holdings("h", items)])]).await.expect(207);
    let errors = reply.errors();
    assert_eq!(
        errors[598]["requestJson"],
        json!({"instance": {"hrid": "a"}, "processing": {"batchIndex": 0}})
    );
    assert!(errors[0]["requestJson"]["holdingsRecords"].is_array());
    assert_eq!(errors[599]["requestJson"], errors[0]["requestJson"]);
}

#[tokio::test]
async fn the_echo_is_capped_for_the_whole_reply() {
    let gateway = Gateway::start();
    let sets = (0..10).map(|number| {
        let items = (0..150).map(|n| refused(item(&format!("i{number}-{n}"))));
        set(&number.to_string(), [holdings(&format!("h{number}"), items)])
    });
    let reply = gateway.put_all(sets).await.expect(207);
    assert!(reply.errors().len() == 1500 && reply.text.len() < 8_000_000);
    for (at, error) in reply.errors().iter().enumerate() {
        let echo = &error["requestJson"];
        assert_eq!(echo["processing"]["batchIndex"], at / 150);
        assert_eq!(echo["instance"]["hrid"], (at / 150).to_string());
    }
}

#[tokio::test]
async fn a_match_key_that_is_taken_or_a_text_that_sounds_like_an_outage_is_just_a_bad_record() {
    let gateway = Gateway::start();
    gateway.put(bare("a").with("instance.matchKey", "k")).await.expect(200);
    let sets = [
        bare("b").with("instance.matchKey", "k"),
        set("c", [holdings("h", [item("i").with("status.name", "deadlock detected")])]),
    ];
    assert_eq!(gateway.put_all(sets).await.expect(207).refused_hrids(), ["b", "i"]);
    let metrics = gateway.get("/admin/metrics").await.text;
    assert!(metrics.contains("conflicts_total 0\n") && !metrics.contains("storage_retries_total{"));
}
