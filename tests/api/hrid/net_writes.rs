//! A request writes the difference between where it begins and where its sets end.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, relay::Relay};

fn written(relay: &Relay) -> Vec<Value> {
    let writes = relay.take_writes();
    writes.iter().flat_map(|call| call.records()).map(|own| own["hrid"].clone()).collect()
}

#[tokio::test]
async fn a_repeated_record_is_written_once_and_not_at_all_if_it_ends_as_it_began() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let titled = |title: &str| bare("a").with("instance.title", title);
    let reply = gateway.put_all(["One", "Two", "Three"].map(titled)).await.expect(200);
    reply.counted("INSTANCE", "CREATE COMPLETED 1, UPDATE COMPLETED 2");
    assert_eq!(written(&relay), ["a"]);
    gateway.put_all(["One", "Two", "Three"].map(titled)).await.expect(200);
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn a_record_that_is_dropped_and_listed_again_is_never_deleted() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(simple("a")).await.expect(200);
    relay.take_calls();
    let reply = gateway.put_all([set("a", []), simple("a")]).await.expect(200);
    reply.counted("ITEM", "CREATE COMPLETED 1, DELETE COMPLETED 1");
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn a_version_that_is_replaced_still_gets_its_error() {
    let gateway = Gateway::start();
    gateway
        .insert(
            "/instance-types",
            json!({"id": TYPE, "name": "text", "code": "txt", "source": "local"}),
        )
        .await;
    let bad = bare("a").with("instance.instanceTypeId", UNKNOWN);
    let reply = gateway.put_all([bad, bare("a")]).await.expect(207);
    assert_eq!(reply.errors()[0]["requestJson"]["processing"]["batchIndex"], 0);
    reply.counted("INSTANCE", "CREATE COMPLETED 1, CREATE FAILED 1");
}

#[tokio::test]
async fn siblings_whose_ends_disagree_cause_no_write_when_sent_again() {
    let sibling = |other: &str, note: &str| {
        [json!({"instanceIdentifier": {"hrid": other}, "type": "edition", "note": note})]
    };
    let stating_b = || stating("a", "siblings", sibling("b", "Abridged"));
    for other_end in [stating("b", "siblings", []), stating("b", "siblings", sibling("a", "Full"))]
    {
        for sets in [[stating_b(), other_end.clone()], [other_end, stating_b()]] {
            let (gateway, relay) = Gateway::relayed(&[]).await;
            gateway.put_all(sets.clone()).await.expect(200);
            relay.take_calls();
            gateway.put_all(sets).await.expect(200);
            assert_eq!(relay.take_writes().len(), 0);
        }
    }
}

#[tokio::test]
async fn a_new_title_takes_over_stored_records_that_it_was_not_looked_up_with() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    let before = gateway.stored().await;
    let reply = gateway.put(set("b", [holdings("b-h", [item("a-i")])])).await.expect(200);
    reply.counted("ITEM", "UPDATE COMPLETED 1").counted("INSTANCE", "CREATE COMPLETED 1");
    let reply = gateway.put(set("c", [holdings("b-h", [item("c-i")])])).await.expect(200);
    reply.counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1");
    let after = gateway.stored().await;
    assert_eq!(after.outline(), "a(a-h) b c(b-h(a-i c-i))");
    assert_eq!(after.items["a-i"]["id"], before.items["a-i"]["id"]);
    assert!(gateway.get("/admin/metrics").await.text.contains("conflicts_total 0\n"));
}
