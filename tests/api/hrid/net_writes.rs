//! A request writes the difference between where it begins and where its sets end.

use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*, relay::Relay};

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
    for again in [simple("a"), set("a", [holdings("A-H", [item("A-I")])])] {
        let reply = gateway.put_all([set("a", []), again]).await.expect(200);
        reply.counted("ITEM", "CREATE COMPLETED 1, DELETE COMPLETED 1");
        assert_eq!(relay.take_writes().len(), 0);
    }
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

#[tokio::test]
async fn a_new_record_can_have_the_id_of_one_that_an_earlier_set_drops() {
    let with_id = |record: Value| record.with("id", UNKNOWN);
    let coded = |hrid: &str| {
        item(hrid).with("barcode", hrid).with("boundWithHoldings", [json!({"hrid": "k"})])
    };
    let shelves = |own: Value| set("a", [own, holdings("k", [])]);
    for (old, new, outline) in [
        (holdings("h", [with_id(coded("i"))]), holdings("h", [with_id(coded("j"))]), "a(h(j) k)"),
        (
            holdings("h", [with_id(coded("i"))]),
            holdings("h", [with_id(item("j")), coded("i")]),
            "a(h(i j) k)",
        ),
        (with_id(holdings("h", [coded("i")])), with_id(holdings("g", [coded("j")])), "a(g(j) k)"),
    ] {
        let mut gateway = Gateway::start();
        gateway.put(shelves(old)).await.expect(200);
        let sets = [set("a", [holdings("k", [])]), shelves(new)];
        gateway.set_query("dryRun=true");
        let dry = gateway.put_all(sets.clone()).await.expect(200);
        gateway.set_query("listChanges=true");
        let real = gateway.put_all(sets).await.expect(200);
        let listed = |reply: &Reply| {
            let changes = reply.json["changes"].as_array().unwrap().iter();
            Vec::from_iter(changes.map(|own| json!([own["action"], own["entity"], own["hrid"]])))
        };
        assert_eq!(listed(&dry), listed(&real));
        let stored = gateway.stored().await;
        assert_eq!((stored.outline(), stored.parts.len()), (outline.to_owned(), 2));
        assert_eq!(stored.rows().filter(|row| row["id"] == UNKNOWN).count(), 1);
    }
}

#[tokio::test]
async fn holdings_that_leave_and_return_leave_their_items_unwritten() {
    let gateway = Gateway::start();
    let home = || set("b", [holdings("h", [item("i")])]);
    gateway.put_all([set("a", []), home()]).await.expect(200);
    let before = gateway.stored().await;
    gateway.put_all([set("a", [holdings("h", [])]), home()]).await.expect(200);
    assert_eq!(gateway.stored().await, before);
}
