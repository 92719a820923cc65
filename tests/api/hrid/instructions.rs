//! What `processing` asks for.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn retention_decides_between_stored_and_incoming_values() {
    let stored = || {
        item("i").with("volume", "stored").with("copyNumber", "stored").with("chronology", "stored")
    };
    let incoming = || {
        item("i").with("volume", "new").with("enumeration", "new").with("chronology", Value::Null)
    };
    let listed = json!(["volume", "enumeration"]);
    let gateway = Gateway::start();
    for (n, (retention, expected)) in [
        (json!({}), json!(["new", "new", null, null])),
        (json!({"forOmittedProperties": "TRUE"}), json!(["new", "new", "stored", null])),
        (json!({"forOmittedProperties": 1}), json!(["new", "new", null, null])),
        (json!({"forTheseProperties": listed}), json!(["stored", "new", null, null])),
        (
            json!({"forOmittedProperties": true, "forTheseProperties": listed}),
            json!(["stored", null, "stored", null]),
        ),
    ]
    .into_iter()
    .enumerate()
    {
        gateway.put(set("a", [holdings("h", [stored()])])).await.expect(200);
        // Every other case is a move, which retains in the same way.
        let sent = set(["a", "b"][n % 2], [holdings("h", [incoming()])]);
        gateway.put(sent.with("processing.item.retainExistingValues", retention)).await.expect(200);
        let item = &gateway.stored().await.items["i"];
        assert_eq!(
            json!(["volume", "enumeration", "copyNumber", "chronology"].map(|name| &item[name])),
            expected
        );
    }
}

#[tokio::test]
async fn the_status_policy_looks_at_the_stored_status() {
    let gateway = Gateway::start();
    let (loan, order) = (json!([{"name": "Checked out"}]), json!([{"name": "On order"}]));
    for (status, expected) in [
        (json!({}), "Available"),
        (json!({"policy": "RETAIN"}), "Checked out"),
        (json!({"policy": "retain", "ifStatusWas": loan}), "Checked out"),
        (json!({"policy": "retain", "ifStatusWas": []}), "Available"),
        (json!({"policy": "overwrite", "ifStatusWas": loan}), "Available"),
        (json!({"policy": "overwrite", "ifStatusWas": order}), "Checked out"),
        (json!({"policy": "retain", "ifStatusWas": [{"name": null}, {}]}), "Available"),
        (json!({"policy": "other", "ifStatusWas": order}), "Available"),
    ] {
        gateway.put(set("a", [holdings("a-h", [on_loan("a-i")])])).await.expect(200);
        gateway.put(simple("a").with("processing.item.status", status.clone())).await.expect(200);
        assert_eq!(gateway.stored().await.items["a-i"]["status"]["name"], expected, "{status}");
    }
}

#[tokio::test]
async fn patterns_match_in_full_and_as_java_reads_them() {
    let gateway = Gateway::start();
    let stored = || set("a", [holdings("h", [item("٣x").with("yearCaption", json!(["1", "2"]))])]);
    for (field, pattern, outcome) in [
        ("hrid", r"\D+.*", "SKIPPED"),
        ("hrid", r"\Q٣\E.", "SKIPPED"),
        ("hrid", "x", "COMPLETED"),
        ("barcode", ".*", "COMPLETED"),
        ("yearCaption", r"\[1, 2]", "SKIPPED"),
        ("status", r"\{.*name=Available}", "SKIPPED"),
    ] {
        gateway.put(stored()).await.expect(200);
        let sent =
            set("a", []).with("processing.item.retainOmittedRecord", matching(field, pattern));
        gateway.put(sent).await.expect(200).counted("ITEM", &format!("DELETE {outcome} 1"));
    }
}

#[tokio::test]
async fn a_pattern_that_cannot_be_evaluated_refuses_its_set_before_any_write() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [item(&"a".repeat(60))])])).await.expect(200);
    let before = gateway.stored().await;
    let protected = |pattern| {
        let changed = set("a", []).with("instance.title", "New");
        changed.with("processing.item.retainOmittedRecord", matching("hrid", pattern))
    };
    assert!(
        gateway
            .put(protected("("))
            .await
            .expect(400)
            .text
            .contains("retainOmittedRecord.matchesPattern")
    );
    gateway.put(protected("(?:(?=a)a|a)*(?=b)b")).await.expect(422);
    assert_eq!(gateway.stored().await, before);
}

#[tokio::test]
async fn a_half_filled_protection_keeps_the_records_with_a_warning() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [])])).await.expect(200);
    let sent = set("a", []).with("processing.holdingsRecord.retainOmittedRecord.ifField", "hrid");
    let reply = gateway.put(sent).await.expect(200).counted("HOLDINGS_RECORD", "DELETE SKIPPED 1");
    assert_eq!(reply.warning_codes(), ["INCOMPLETE_PROTECTION"]);
}

#[tokio::test]
async fn kept_records_are_coded_once() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [on_loan("out"), item("in")])])).await.expect(200);
    let codings = json!([
        coding("ITEM_PATTERN_MATCH", UNKNOWN),
        coding("ITEM_STATUS", CODE),
        coding("ITEM_STATUS", OTHER_CODE)
    ]);
    let sent = ["instance", "holdingsRecord", "item"].iter().fold(set("a", []), |set, kind| {
        set.with(&format!("processing.{kind}.statisticalCoding"), codings.clone())
    });
    gateway
        .put(sent.clone())
        .await
        .expect(200)
        .counted("ITEM", "DELETE COMPLETED 1, DELETE SKIPPED 1");
    let stored = gateway.stored().await;
    let codes = [&stored.instances["a"], &stored.holdings["h"], &stored.items["out"]]
        .map(|record| &record["statisticalCodeIds"]);
    assert_eq!(json!(codes), json!([[], [CODE], [CODE]]));
    gateway.put(sent).await.expect(200);
    assert_eq!(gateway.stored().await, stored);
}

#[tokio::test]
async fn a_malformed_instruction_is_named() {
    let gateway = Gateway::start();
    for (path, value, complaint) in [
        ("item", json!(null), "processing.item must be an object, but is null"),
        (
            "item.status",
            json!({"policy": "retain", "ifStatusWas": "Paged"}),
            "ifStatusWas must be an array",
        ),
        (
            "item.statisticalCoding",
            json!([coding("RAIN", CODE)]),
            "[0].becauseOf must be one of ITEM_STATUS",
        ),
        ("item.statisticalCoding", json!([{"if": "deleteSkipped"}]), "[0].becauseOf is missing"),
        (
            "item.retainOmittedRecord",
            matching("a", "b").with("c", "d"),
            ".c is neither ifField nor",
        ),
        (
            "instance.retainExistingValues.forOmittedProperties",
            json!(null),
            "must be true or false",
        ),
    ] {
        let reply =
            gateway.put(bare("a").with(&format!("processing.{path}"), value)).await.expect(400);
        assert!(reply.text.contains(complaint), "{}", reply.text);
    }
}
