//! Creates, updates, moves and deletes by omission.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn a_new_set_is_stored_counted_and_echoed() {
    let gateway = Gateway::start();
    let sent = simple("a").with("instance.id", UNKNOWN.to_uppercase()).with("processing.job", 7);
    let reply = gateway.put(sent).await.expect(200).counted("ITEM", "CREATE COMPLETED 1");
    let echoed = &reply.json["holdingsRecords"][0];
    assert_eq!(echoed["instanceId"], UNKNOWN);
    assert_eq!(echoed["items"][0]["holdingsRecordId"], echoed["id"]);
    assert_eq!(reply.json["processing"], json!({"job": 7}));
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 0, "HOLDINGS_RECORD": 0, "ITEM": 0}));
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
}

#[tokio::test]
async fn absent_holdings_stay_and_an_empty_list_deletes_them() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    gateway.put(bare("a")).await.expect(200).counted("ITEM", "");
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
    gateway.put(set("a", [])).await.expect(200).counted("ITEM", "DELETE COMPLETED 1");
    assert_eq!(gateway.stored().await.outline(), "a");
}

#[tokio::test]
async fn moved_holdings_keep_their_uuid_and_bring_their_items_up_to_date() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [item("listed"), item("unlisted")])])).await.expect(200);
    let before = gateway.stored().await;

    let moved = holdings("h", [item("listed")]).with("permanentLocationId", ANNEX);
    gateway.put(set("b", [moved])).await.expect(200).counted("ITEM", "UPDATE COMPLETED 1");
    let after = gateway.stored().await;
    assert_eq!(after.outline(), "a b(h(listed unlisted))");
    assert_eq!(after.holdings["h"]["id"], before.holdings["h"]["id"]);
    for (hrid, item) in &after.items {
        assert_eq!(
            (&item["id"], &item["effectiveLocationId"]),
            (&before.items[hrid]["id"], &json!(ANNEX))
        );
    }
}

#[tokio::test]
async fn a_retained_item_follows_a_new_call_number() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [on_loan("i")])])).await.expect(200);
    gateway.put(set("a", [holdings("h", []).with("callNumber", "GB 12")])).await.expect(200);
    assert_eq!(
        gateway.stored().await.items["i"]["effectiveCallNumberComponents"]["callNumber"],
        "GB 12"
    );
}

#[tokio::test]
async fn a_harvested_set_sent_again_writes_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let notes =
        json!([{"noteType": "Check in", "note": "Count the maps", "staffOnly": "true"}, null]);
    let copy =
        item("i").with("barcode", Value::Null).with("circulationNotes", notes).with("volume", 2);
    let harvested = set(
        "a",
        [holdings("h", [copy]).with("notes", Value::Null).with("discoverySuppress", "false")],
    )
    .with("instance.editions", json!(["2nd", "2nd"]))
    .with(
        "instance.contributors",
        json!([{"name": "Ash", "contributorNameTypeId": TYPE, "primary": "true"}]),
    );
    gateway.put(harvested.clone()).await.expect(200);
    relay.take_calls();

    let reply = gateway.put(harvested).await.expect(200).counted("ITEM", "UPDATE COMPLETED 1");
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 1}));
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn unchanged_records_are_written_on_request_or_by_setting() {
    for (flags, query, version) in [
        (&[][..], "?writeUnchanged=true", 2),
        (&["--write-unchanged"], "", 2),
        (&["--write-unchanged"], "?writeUnchanged=false", 1),
    ] {
        let gateway = Gateway::start_with(flags);
        gateway.put(simple("a")).await.expect(200);
        gateway
            .send(Method::PUT, &format!("/inventory-upsert-hrid{query}"), &simple("a"))
            .await
            .expect(200);
        assert_eq!(gateway.stored().await.items["a-i"]["_version"], version, "{flags:?} {query}");
    }
}

#[tokio::test]
async fn hrids_match_whatever_their_case_and_accents_and_keep_their_spelling() {
    let gateway = Gateway::start();
    gateway.put(simple("Straße-é")).await.expect(200);
    let reply = gateway.put(simple("STRASSE-E")).await.expect(200);
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 1}));
    assert_eq!(gateway.stored().await.outline(), "Straße-é(Straße-é-h(Straße-é-i))");
}

#[tokio::test]
async fn any_text_is_an_hrid_like_another() {
    let gateway = Gateway::start();
    let long = |end: char| format!("{}{end}", "書".repeat(500));
    let hrids = [
        "ab",
        "a*",
        "a?",
        "a％",
        "a＿",
        "a＼b",
        "\" or hrid=\"",
        "a\\",
        "a/b+c%2F#",
        "a\nb",
        &long('x'),
        &long('y'),
    ];
    gateway.put_all(hrids.map(simple)).await.expect(200);
    gateway.put_all(hrids.map(simple)).await.expect(200).counted("ITEM", "UPDATE COMPLETED 12");
    for hrid in hrids {
        assert_eq!(gateway.fetch(hrid).await.expect(200).json["instance"]["hrid"], hrid);
    }
    for hrid in hrids.iter().rev() {
        gateway.delete(hrid, json!({})).await.expect(200).counted("ITEM", "DELETE COMPLETED 1");
    }
}

#[tokio::test]
async fn look_ups_are_paged() {
    let gateway = Gateway::start();
    let items = (0..1100).map(|n| item(&format!("i{n}")));
    gateway.put(set("a", [holdings("h", items)])).await.expect(200);
    gateway.put(set("b", [holdings("h", []).with("permanentLocationId", ANNEX)])).await.expect(200);
    let items = gateway.stored().await.items;
    assert_eq!(items.values().filter(|item| item["effectiveLocationId"] == ANNEX).count(), 1100);
}
