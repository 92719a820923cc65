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
