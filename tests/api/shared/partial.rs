//! `processing.merge` in a shared index.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, members::*};

#[tokio::test]
async fn it_changes_what_it_names_and_neither_drops_nor_shifts() {
    let gateway = Gateway::consortium().await;
    let shelves = [NORTH.shelf("A", [copy("1"), copy("2")]), NORTH.shelf("B", [copy("3")])];
    gateway.contribute(BY_KEY, [NORTH.record("n", "k", shelves)]).await.expect(200);
    let sent = |key: &str| {
        let shelf = json!({"callNumber": "C", "items": [{"barcode": "1", "volume": "v. 1"}]});
        json!({"instance": {"matchKey": key}, "holdingsRecords": [shelf], "processing": NORTH.naming("n").with("merge", true)})
    };
    gateway.contribute(BY_KEY, [sent("k")]).await.expect(200);
    let stored = gateway.stored().await;
    let mut items = Vec::from_iter(stored.items.values().map(|item| {
        json!([
            item["barcode"],
            item["effectiveCallNumberComponents"]["callNumber"],
            item["volume"]
        ])
        .to_string()
    }));
    items.sort();
    assert_eq!(items, [r#"["1","C","v. 1"]"#, r#"["2","C",null]"#, r#"["3","B",null]"#]);
    assert_eq!(stored.holdings.len(), 2);

    let shifted = gateway.contribute(BY_KEY, [sent("other")]).await.expect(207);
    assert_eq!(shifted.errors()[0]["shortMessage"], "A partial set cannot change its match key");
    assert_eq!(gateway.stored().await, stored);
}

#[tokio::test]
async fn a_change_by_barcode_leaves_holdings_their_mark() {
    let gateway = Gateway::start();
    let record = NORTH.record("n", "k", [NORTH.shelf("A", [copy("1")])]);
    gateway.contribute(BY_KEY, [record.clone()]).await.expect(200);
    let shelf = json!({"administrativeNotes": ["Checked"], "items": [{"barcode": "1"}]});
    gateway
        .put(json!({"holdingsRecords": [shelf], "processing": {"merge": true}}))
        .await
        .expect(200);
    gateway.contribute(BY_KEY, [record]).await.expect(200);
    assert_eq!(gateway.stored().await.holdings.len(), 1);
}

#[tokio::test]
async fn items_stay_under_their_holdings_and_none_gets_a_twin() {
    let gateway = Gateway::consortium().await;
    let unnamed = || copy("").without("barcode");
    let shelves = [NORTH.shelf("A", [copy("1")]), NORTH.shelf("B", [copy("2"), unnamed()])];
    let whole = NORTH.record("n", "k", shelves).with("processing.merge", true);
    gateway.contribute(BY_KEY, [whole.clone(), whole.clone()]).await.expect(200);
    let before = gateway.stored().await;
    assert_eq!((before.holdings.len(), before.items.len()), (2, 3));
    let sent = |items: Value| whole.clone().with("holdingsRecords", [json!({ "items": items })]);
    for (items, error) in [
        (json!([{"barcode": "1"}]), ""),
        (json!([{"barcode": "2"}]), ""),
        (json!([{"barcode": "1"}, {"barcode": "2"}]), "do not have the same holdings"),
        (json!([{"barcode": "9"}]), "finds no item"),
        (json!([copy("9")]), "several fit"),
        (json!([{"barcode": "2"}, unnamed().with("volume", "2")]), "a new item or a stored one"),
    ] {
        let reply = gateway.contribute(BY_KEY, [sent(items)]).await;
        assert!(
            reply.expect(if error.is_empty() { 200 } else { 207 }).text.contains(error),
            "{error}"
        );
        assert_eq!(gateway.stored().await, before, "{error}");
    }
}
