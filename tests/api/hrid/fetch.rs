//! Fetch by HRID or UUID.

use serde_json::json;

use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn a_fetched_set_has_no_ids_and_can_be_put_back_without_a_write() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let sent = set("a", [holdings("g", []), holdings("h", [item("i")])])
        .with("instance.id", UNKNOWN)
        .with("instanceRelations.parentInstances", [provisional("p")])
        .with("instanceRelations.succeedingTitles", [provisional("s")]);
    gateway.put(sent).await.expect(200);
    let fetched = gateway.fetch(UNKNOWN).await.expect(200).json;
    assert!(
        !fetched.to_string().contains(UNKNOWN)
            && fetched["holdingsRecords"][0].get("items").is_none()
    );
    assert_eq!(
        fetched["instanceRelations"]["parentInstances"][0]["instanceIdentifier"],
        json!({"hrid": "p"})
    );
    assert_eq!(fetched["instanceRelations"]["childInstances"], json!([]));

    relay.take_calls();
    gateway.put(fetched).await.expect(200);
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn an_hrid_may_look_like_a_uuid() {
    let gateway = Gateway::start();
    assert_eq!(
        gateway.fetch(UNKNOWN).await.expect(404).text,
        format!("Instance with ID {UNKNOWN} not found.")
    );
    gateway.put(bare(UNKNOWN)).await.expect(200);
    gateway.fetch(UNKNOWN).await.expect(200);
}

#[tokio::test]
async fn holdings_show_the_item_that_they_are_bound_into_and_a_put_ignores_it() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let volume =
        item("i").with("barcode", "0042").with("boundWithHoldings", [json!({"hrid": "g"})]);
    let sets = [set("host", [holdings("h", [volume])]), set("guest", [holdings("g", [])])];
    gateway.put_all(sets).await.expect(200);
    assert!(!gateway.fetch("host").await.text.contains("boundInto"));
    let fetched = gateway.fetch("guest").await.json;
    assert_eq!(
        fetched["holdingsRecords"][0]["boundInto"],
        json!([{"hrid": "i", "barcode": "0042", "instanceHrid": "host", "title": "Tide tables"}])
    );

    relay.take_calls();
    let edited = |list| set("guest", [holdings("g", []).with("boundInto", list)]);
    for sent in [fetched, edited(json!([])), edited(json!([{"hrid": "other"}]))] {
        assert_eq!(gateway.put(sent).await.expect(200).warning_codes(), [""; 0]);
    }
    assert_eq!(relay.take_writes().len(), 0);
}
