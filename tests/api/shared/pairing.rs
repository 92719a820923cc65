//! Holdings and items keep their UUIDs where they can.

use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*, members::*};

async fn send(gateway: &Gateway, holdings: impl IntoIterator<Item = Value>) -> Reply {
    gateway.contribute(BY_KEY, [NORTH.record("n", "k", holdings)]).await
}

fn volume(name: &str) -> Value {
    copy("").without("barcode").with("volume", name)
}

#[tokio::test]
async fn an_item_pairs_by_id_hrid_barcode_or_content_also_under_new_holdings() {
    let gateway = Gateway::consortium().await;
    let items = |changed: &str| {
        [
            volume(changed).with("id", UNKNOWN),
            volume(changed).with("hrid", "i"),
            copy("1").with("volume", changed),
            volume("same"),
        ]
    };
    send(&gateway, [NORTH.shelf("old", items("old"))]).await.expect(200);
    (send(&gateway, [NORTH.shelf("new", items("new"))]).await.expect(200))
        .counted("HOLDINGS_RECORD", "CREATE COMPLETED 1, DELETE COMPLETED 1")
        .counted("ITEM", "UPDATE COMPLETED 4");
}

#[tokio::test]
async fn identical_holdings_keep_their_own_items_in_any_order() {
    let gateway = Gateway::consortium().await;
    let mut shelves =
        [[copy("1")], [copy("2")], [volume("a")], [volume("b")], [volume("b")], [copy("1")]];
    send(&gateway, shelves.iter().map(|items| NORTH.shelf("N", items.clone()))).await.expect(207);
    let before = gateway.stored().await;
    assert_eq!((before.holdings.len(), before.items.len()), (6, 5));
    for _ in 0..shelves.len() {
        shelves.rotate_left(1);
        send(&gateway, shelves.iter().map(|items| NORTH.shelf("N", items.clone())))
            .await
            .expect(207);
        assert_eq!(gateway.stored().await, before);
    }
}

#[tokio::test]
async fn records_that_differ_only_in_retained_values_are_a_pair() {
    let gateway = Gateway::consortium().await;
    let edited = NORTH
        .shelf("N", [volume("a").with("status.name", "Checked out")])
        .with("copyNumber", "by staff");
    send(&gateway, [edited]).await.expect(200);
    let sent = (NORTH.record("n", "k", [NORTH.shelf("N", [volume("a")])]))
        .with("processing.holdingsRecord.retainExistingValues.forOmittedProperties", true)
        .with("processing.item.status.policy", "retain");
    let reply = gateway.contribute(BY_KEY, [sent]).await.expect(200);
    assert_eq!(reply.json["unchanged"], json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 1}));
}

#[tokio::test]
async fn a_new_record_gets_another_id_than_one_that_began_like_it() {
    let gateway = Gateway::consortium().await;
    let shelf = || NORTH.shelf("N", [volume("a")]);
    send(&gateway, [shelf()]).await.expect(200);
    let moved = holdings("ho00000000001", [item("it00000000001")])
        .with("permanentLocationId", NORTH.location());
    gateway.put(set("elsewhere", [moved])).await.expect(200);
    send(&gateway, [shelf()]).await.expect(200).counted("ITEM", "CREATE COMPLETED 1");
    assert_eq!(gateway.stored().await.items.len(), 2);
}

#[tokio::test]
async fn an_item_on_loan_without_a_barcode_gets_no_twin() {
    let gateway = Gateway::consortium().await;
    let record = |status: &str| {
        let item = copy("").without("barcode").with("status.name", status);
        [NORTH.record("r", "k", [NORTH.shelf("A", [item])])]
    };
    gateway.contribute(BY_KEY, record("Checked out")).await.expect(200);
    let reply = gateway.contribute(BY_KEY, record("Available")).await.expect(200);
    reply.counted("ITEM", "UPDATE COMPLETED 1");
    assert_eq!(gateway.index().await, "k[r](A(-))");
}

#[tokio::test]
async fn a_holdings_hrid_that_is_taken_is_an_error_at_once() {
    let gateway = Gateway::consortium().await;
    let record =
        |member: Member, key| [member.record("r", key, [member.shelf("A", []).with("hrid", "h")])];
    gateway.contribute(BY_KEY, record(NORTH, "k")).await.expect(200);
    for key in ["k", "other"] {
        let reply = gateway.contribute(BY_KEY, record(SOUTH, key)).await.expect(207);
        assert_eq!(reply.counted("HOLDINGS_RECORD", "CREATE FAILED 1").refused_hrids(), ["h"]);
    }
    assert!(gateway.get("/admin/metrics").await.text.contains("conflicts_total 0\n"));
}
