//! Other requests, and staff, at the same records.

use std::time::Duration;

use futures::future::join_all;
use serde_json::json;

use crate::support::{Gateway, fixtures::*, relay::Treatment};

#[tokio::test]
async fn parallel_requests_for_the_same_records_take_turns() {
    let gateway = Gateway::start();
    let version = |n: usize| {
        let own = set(
            ["a", "b"][n % 2],
            [holdings("h", [item("i").with("volume", n), item(&format!("only{n}"))])],
        );
        own.with("instanceRelations.parentInstances", [provisional("p")])
    };
    let replies = join_all((0..24).map(|n| gateway.put(version(n)))).await;
    let total = |key: &str| {
        replies.iter().filter_map(|reply| reply.counts().get(key).copied()).sum::<u64>()
    };
    assert!(replies.iter().all(|reply| reply.status == 200));
    assert_eq!(
        [
            total("HOLDINGS_RECORD CREATE COMPLETED"),
            total("INSTANCE_RELATIONSHIP CREATE COMPLETED")
        ],
        [1, 2]
    );
    let stored = gateway.stored().await;
    assert_eq!(
        total("ITEM CREATE COMPLETED") - total("ITEM DELETE COMPLETED"),
        stored.items.len() as u64
    );
    assert!(
        gateway.get("/admin/metrics").await.text.contains("inventory_gateway_conflicts_total 0\n")
    );
}

#[tokio::test]
async fn a_request_does_not_wait_for_one_about_other_records() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.once(|call| call.is_batch("instance"), |_, _| Treatment::Delay(Duration::from_secs(600)));
    let others = async {
        relay.wait_for(|call| call.is_batch("instance")).await;
        gateway.put(simple("b")).await.expect(200);
    };
    tokio::select! {
        reply = gateway.put(simple("a")) => panic!("answered too early: {}", reply.text),
        () = others => {}
    }
}

#[tokio::test]
async fn a_staff_edit_leads_to_a_new_plan_and_the_same_counts() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(set("old", [holdings("h", [item("i"), item("travels")])])).await.expect(200);
    relay.once(
        |call| call.is_batch("item"),
        |call, storage| {
            storage.edit_item(call, "i", |item| item.with("status.name", "Checked out"));
            Treatment::Pass
        },
    );
    let sent = set("new", [holdings("h", [item("i").with("volume", "2")])])
        .with("processing.item.status.policy", "retain");
    let reply = (gateway.put(sent).await.expect(200))
        .counted("INSTANCE", "CREATE COMPLETED 1")
        .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1")
        .counted("ITEM", "UPDATE COMPLETED 1");
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 0, "HOLDINGS_RECORD": 0, "ITEM": 0}));
    let stored = gateway.stored().await;
    assert_eq!(stored.outline(), "new(h(i travels)) old");
    assert_eq!(
        json!([stored.items["i"]["status"]["name"], stored.items["i"]["volume"]]),
        json!(["Checked out", "2"])
    );
}

#[tokio::test]
async fn an_item_that_is_lent_just_before_its_delete_stays() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    for by_request in [false, true] {
        gateway.put(set("a", [holdings("h", [item("lent"), item("goes")])])).await.expect(200);
        relay.once(
            |call| call.method == "DELETE",
            |call, storage| {
                storage.edit_item(call, "lent", |item| item.with("status.name", "Checked out"));
                Treatment::Pass
            },
        );
        let reply = if by_request {
            gateway.delete("a", json!({})).await
        } else {
            gateway.put(set("a", [])).await
        };
        reply.expect(200).counted("ITEM", "DELETE COMPLETED 1, DELETE SKIPPED 1");
        assert_eq!(gateway.stored().await.outline(), "a(h(lent))");
    }
}

#[tokio::test]
async fn a_conflict_that_never_ends_costs_only_its_record() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let sent = |volume: &str| {
        set("a", [holdings("h", ["busy", "quiet"].map(|hrid| item(hrid).with("volume", volume)))])
    };
    gateway.put(sent("1")).await.expect(200);
    let mut edits = 0;
    relay.follow(move |call, storage| {
        if call.is_batch("item") {
            edits += 1;
            storage.edit_item(call, "busy", |item| item.with("copyNumber", edits));
        }
        Treatment::Pass
    });
    let reply = gateway
        .put(sent("2"))
        .await
        .expect(207)
        .counted("ITEM", "UPDATE COMPLETED 1, UPDATE FAILED 1");
    assert_eq!(
        (reply.refused_hrids(), &reply.errors()[0]["statusCode"]),
        (vec!["busy"], &json!(409))
    );
}

#[tokio::test]
async fn a_barcode_goes_back_to_an_item_that_staff_change_while_it_is_freed() {
    let taker = || item("new").with("barcode", "x");
    for (taker, property, value) in
        [(refused(taker()), "volume", "2"), (taker(), "status.name", "Checked out")]
    {
        let (gateway, relay) = Gateway::relayed(&[]).await;
        gateway
            .put(set("a", [holdings("h", [item("old").with("barcode", "x")])]))
            .await
            .expect(200);
        relay.once(
            |call| call.records().iter().any(|record| record["hrid"] == "new"),
            move |call, storage| {
                storage.edit_item(call, "old", |item| item.with(property, value));
                Treatment::Pass
            },
        );
        let reply = gateway.put(set("a", [holdings("h", [taker])])).await.expect(207);
        reply.counted("ITEM", "CREATE FAILED 1, DELETE SKIPPED 1");
        let stored = gateway.stored().await;
        let old = &stored.items["old"];
        assert_eq!((stored.outline(), &old["barcode"]), ("a(h(old))".to_owned(), &json!("x")));
        assert_eq!(*old, old.clone().with(property, value));
    }
}
