//! Holdings and items that pass from one record of a library to another within a batch.

use serde_json::{Value, json};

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

#[tokio::test]
async fn an_item_ends_with_the_last_record_that_can_take_it() {
    let record = |name: &str, items: &[Value]| {
        NORTH.record(name, &format!("k{name}"), [NORTH.shelf(&name.to_uppercase(), items.to_vec())])
    };
    let [a, b] = ["a", "b"].map(|name| record(name, &[copy("1")]));
    let [no_a, no_b] = ["a", "b"].map(|name| record(name, &[]));
    let bad_c = record("c", &[copy("1").with("status.name", "?")]);
    for (sets, status, index) in [
        (vec![&a, &b, &no_a], 200, "ka[a](A) kb[b](B(1))"),
        (vec![&b, &a, &no_b], 207, "ka[a](A(1)) kb[b](B)"),
        (vec![&no_a, &b, &a, &no_b], 200, "ka[a](A(1)) kb[b](B)"),
        (vec![&no_a, &b, &no_b, &bad_c], 207, "ka[a](A) kb[b](B(1)) kc[c](C)"),
    ] {
        let gateway = stocked(Gateway::consortium().await, NORTH.shelf("A", [copy("1")])).await;
        let before = item_ids(&gateway).await;
        gateway.contribute(BY_KEY, sets.into_iter().cloned()).await.expect(status);
        assert_eq!((gateway.index().await, item_ids(&gateway).await), (index.to_owned(), before));
    }
}

#[tokio::test]
async fn a_taker_with_a_slip_keeps_the_item_from_being_deleted() {
    let shelves = [NORTH.shelf("B", [copy("1")])];
    let taker = || NORTH.record("b", "kb", shelves.clone());
    let misspelt = NORTH.naming("b").without("localIdentifier").with("localIdentifer", "b");
    for taker in [
        taker().with("processing.item.blockDeletion", matching("hrid", "(")),
        taker().without("holdingsRecords").with("holdings", json!(shelves)),
        taker().with("processing", misspelt),
    ] {
        for sets in both_orders(NORTH.record("a", "ka", []), taker) {
            let gateway = stocked(Gateway::consortium().await, NORTH.shelf("A", [copy("1")])).await;
            gateway.contribute(BY_KEY, sets).await;
            assert_eq!(gateway.index().await, "ka[a](A(1)) kb[b]");
        }
    }
}

#[tokio::test]
async fn items_stay_with_their_record_while_their_holdings_pass_to_another() {
    let staying = || [copy("2"), copy("").without("barcode")];
    let shelf = |items: Vec<Value>| NORTH.shelf("H", items).with("hrid", "h");
    let giver = NORTH.record("a", "ka", [NORTH.shelf("A", staying())]);
    for sets in both_orders(giver, NORTH.record("b", "kb", [shelf(vec![copy("1")])])) {
        let all = [&[copy("1")][..], &staying()].concat();
        let gateway = stocked(Gateway::consortium().await, shelf(all)).await;
        let before = item_ids(&gateway).await;
        gateway.contribute(BY_KEY, sets).await.expect(200);
        assert_eq!(gateway.index().await, "ka[a](A(- 2)) kb[b](H(1))");
        assert_eq!(item_ids(&gateway).await, before);
    }
}
