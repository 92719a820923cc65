//! Holdings and items that pass from one record of a library to another within a batch.

use serde_json::Value;

use crate::support::{Gateway, fixtures::*, members::*};

/// The taker before the giver, and after it.
fn both_orders(giver: Value, taker: Value) -> [[Value; 2]; 2] {
    [[taker.clone(), giver.clone()], [giver, taker]]
}

async fn stocked(gateway: Gateway, shelf: Value) -> Gateway {
    let records = [NORTH.record("a", "ka", [shelf]), NORTH.record("b", "kb", [])];
    gateway.contribute(BY_KEY, records).await.expect(200);
    gateway
}

async fn item_ids(gateway: &Gateway) -> Vec<Value> {
    gateway.stored().await.items.values().map(|item| item["id"].clone()).collect()
}

#[tokio::test]
async fn an_item_moves_by_its_barcode_id_or_hrid_in_either_order() {
    let unlabelled = || copy("").without("barcode");
    for (has_locations, item, label) in [
        (true, copy("1"), "1"),
        (false, copy("1"), "1"),
        (true, unlabelled().with("id", UNKNOWN), "-"),
        (true, unlabelled().with("hrid", "i"), "-"),
    ] {
        let taker = NORTH.record("b", "kb", [NORTH.shelf("B", [item.clone()])]);
        for sets in both_orders(NORTH.record("a", "ka", []), taker) {
            let gateway =
                if has_locations { Gateway::consortium().await } else { Gateway::start() };
            let gateway = stocked(gateway, NORTH.shelf("A", [item.clone()])).await;
            let before = item_ids(&gateway).await;
            (gateway.contribute(BY_KEY, sets).await.expect(200))
                .counted("ITEM", "UPDATE COMPLETED 1")
                .counted("HOLDINGS_RECORD", "CREATE COMPLETED 1, DELETE COMPLETED 1");
            assert_eq!(gateway.index().await, format!("ka[a] kb[b](B({label}))"));
            assert_eq!(item_ids(&gateway).await, before);
        }
    }
}

#[tokio::test]
async fn holdings_move_by_their_hrid_with_their_items() {
    let shelf = || NORTH.shelf("A", [copy("1"), copy("").without("barcode")]).with("hrid", "h");
    for sets in both_orders(NORTH.record("a", "ka", []), NORTH.record("b", "kb", [shelf()])) {
        let gateway = stocked(Gateway::consortium().await, shelf()).await;
        (gateway.contribute(BY_KEY, sets).await.expect(200))
            .counted("ITEM", "UPDATE COMPLETED 2")
            .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1");
        assert_eq!(gateway.index().await, "ka[a] kb[b](A(- 1))");
    }
}

#[tokio::test]
async fn an_item_stays_if_its_taker_is_refused_or_its_owner_still_lists_it() {
    let taker = |item| NORTH.record("b", "kb", [NORTH.shelf("B", [item])]);
    let refused =
        both_orders(NORTH.record("a", "ka", []), taker(copy("1").with("status.name", "?")));
    let keeper = NORTH.record("a", "ka", [NORTH.shelf("A", [copy("1")])]);
    for sets in [refused, both_orders(keeper, taker(copy("1")))].concat() {
        let gateway = stocked(Gateway::consortium().await, NORTH.shelf("A", [copy("1")])).await;
        gateway.contribute(BY_KEY, sets).await.expect(207);
        assert_eq!(gateway.index().await, "ka[a](A(1)) kb[b](B)");
    }
}

#[tokio::test]
async fn another_library_gets_the_barcode_but_not_the_item() {
    let gateway = stocked(Gateway::consortium().await, NORTH.shelf("A", [copy("1")])).await;
    let sets =
        [NORTH.record("a", "ka", []), SOUTH.record("s", "ks", [SOUTH.shelf("S", [copy("1")])])];
    (gateway.contribute(BY_KEY, sets).await.expect(200))
        .counted("ITEM", "CREATE COMPLETED 1, DELETE COMPLETED 1");
}
