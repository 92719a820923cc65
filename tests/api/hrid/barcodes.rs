//! Barcodes that pass from one item to another.

use serde_json::Value;

use crate::support::{Gateway, fixtures::*};

fn coded(hrid: &str, barcode: &str) -> Value {
    item(hrid).with("barcode", barcode)
}

fn of(items: impl IntoIterator<Item = Value>) -> Value {
    set("a", [holdings("h", items)])
}

async fn barcodes(gateway: &Gateway) -> String {
    let items = gateway.stored().await.items;
    let pairs = items
        .iter()
        .map(|(hrid, item)| format!("{hrid}={}", item["barcode"].as_str().unwrap_or("-")));
    pairs.collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn a_dropped_item_passes_its_barcode_on() {
    let gateway = Gateway::start();
    gateway.put(of([coded("old", "x")])).await.expect(200);
    gateway
        .put(of([coded("new", "X")]))
        .await
        .expect(200)
        .counted("ITEM", "CREATE COMPLETED 1, DELETE COMPLETED 1");
    assert_eq!(barcodes(&gateway).await, "new=X");
}

#[tokio::test]
async fn the_barcode_is_given_back_if_its_taker_is_refused() {
    let gateway = Gateway::start();
    gateway.put(of([coded("old", "x")])).await.expect(200);
    let reply = gateway.put(of([refused(coded("new", "x"))])).await.expect(207);
    reply.counted("ITEM", "CREATE FAILED 1, DELETE SKIPPED 1");
    assert_eq!(barcodes(&gateway).await, "old=x");
}

#[tokio::test]
async fn a_protected_item_keeps_its_barcode() {
    let gateway = Gateway::start();
    gateway.put(of([on_loan("old").with("barcode", "x")])).await.expect(200);
    assert_eq!(gateway.put(of([coded("new", "x")])).await.expect(207).refused_hrids(), ["new"]);
    assert_eq!(gateway.stored().await.items["old"]["_version"], 1);
}

#[tokio::test]
async fn items_shift_and_swap_their_barcodes() {
    let gateway = Gateway::start();
    gateway.put(of([coded("i", "1"), coded("j", "2"), coded("k", "3")])).await.expect(200);
    gateway.put(of([coded("i", "2"), coded("j", "3"), coded("k", "4")])).await.expect(200);
    assert_eq!(barcodes(&gateway).await, "i=2 j=3 k=4");
    let rotated = of([coded("i", "3"), coded("j", "4"), coded("k", "2")]);
    gateway.put(rotated).await.expect(200).counted("ITEM", "UPDATE COMPLETED 3");
    assert_eq!(barcodes(&gateway).await, "i=3 j=4 k=2");
}

#[tokio::test]
async fn the_item_that_has_a_barcode_is_not_blamed_for_its_repeat() {
    let gateway = Gateway::start();
    gateway.put(of([coded("i", "1"), coded("j", "2")])).await.expect(200);
    let sent = of([
        coded("i", "2"),
        coded("j", "2").with("volume", "v. 2"),
        coded("k", "3"),
        coded("l", "3"),
    ]);
    assert_eq!(gateway.put(sent).await.expect(207).refused_hrids(), ["i", "l"]);
    assert_eq!(barcodes(&gateway).await, "i=1 j=2 k=3");
}

#[tokio::test]
async fn in_a_batch_a_barcode_is_free_only_after_the_set_that_drops_it() {
    let gateway = Gateway::start();
    let taker = || set("b", [holdings("g", [coded("new", "x")])]);
    gateway.put(of([coded("old", "x")])).await.expect(200);
    assert_eq!(gateway.put_all([taker(), of([])]).await.expect(207).refused_hrids(), ["new"]);
    gateway.put(of([coded("old", "x")])).await.expect(200);
    gateway.put_all([of([]), taker()]).await.expect(200);
    assert_eq!(barcodes(&gateway).await, "new=x");
}

#[tokio::test]
async fn an_item_whose_holdings_a_later_set_takes_gives_up_its_barcode() {
    let gateway = Gateway::start();
    gateway.put(of([coded("old", "x")])).await.expect(200);
    let sets = [
        set("a", [holdings("g", [coded("new", "x")])]),
        set("b", [holdings("h", [coded("old", "y")])]),
    ];
    gateway.put_all(sets).await.expect(200);
    assert_eq!(barcodes(&gateway).await, "new=x old=y");
}

#[tokio::test]
async fn a_swap_with_a_refused_item_leaves_both_barcodes() {
    let gateway = Gateway::start();
    gateway.put(of([coded("i", "1"), coded("j", "2")])).await.expect(200);
    let (i, j) = (|| coded("i", "2"), || coded("j", "1"));
    for items in [[refused(i()), j()], [i(), refused(j())]] {
        gateway.put(of(items)).await.expect(207).counted("ITEM", "UPDATE FAILED 2");
        assert_eq!(barcodes(&gateway).await, "i=1 j=2");
    }
}

#[tokio::test]
async fn a_barcode_goes_to_the_first_item_that_storage_takes() {
    let gateway = Gateway::start();
    let wanting = |n: u8| {
        let item = coded(&format!("i{n}"), "x");
        let item = if n < 6 { refused(item) } else { item };
        set(&format!("a{n}"), [holdings(&format!("h{n}"), [item])])
    };
    gateway.put_all((0..9).map(wanting)).await.expect(207);
    assert_eq!(barcodes(&gateway).await, "i6=x");
}

#[tokio::test]
async fn an_item_whose_taker_is_refused_stays_without_the_barcode_that_it_has_passed_on() {
    let gateway = Gateway::start();
    gateway.put(of([coded("old", "x")])).await.expect(200);
    let sets = [of([coded("new", "x")]), set("b", [holdings("g", [refused(coded("old", "y"))])])];
    gateway.put_all(sets).await.expect(207);
    assert_eq!(barcodes(&gateway).await, "new=x old=-");
}
