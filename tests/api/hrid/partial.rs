//! `processing.merge`: what is given is set, what is omitted stays, and nothing is deleted.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, members::copy};

fn partial(instance: Value, holdings: Value, items: impl IntoIterator<Item = Value>) -> Value {
    json!({"instance": instance, "holdingsRecords": [holdings.with("items", Vec::from_iter(items))], "processing": {"merge": true}})
}

fn of_item(item: Value) -> Value {
    partial(json!({}), json!({}), [item]).without("instance")
}

async fn stocked() -> Gateway {
    let gateway = Gateway::start();
    let barcoded = |hrid: &str| {
        on_loan(hrid).with("barcode", format!("00{}", &hrid[1..])).with("volume", "v. 1")
    };
    let first = set(
        "a",
        [
            holdings("h", [barcoded("i1"), barcoded("i2")]),
            holdings("g", []).with("callNumber", "G"),
        ],
    );
    gateway.put_all([first, set("b", [holdings("k", [barcoded("i3")])])]).await.expect(200);
    gateway
}

#[tokio::test]
async fn it_sets_and_clears_what_it_gives_and_deletes_nothing() {
    let gateway = Gateway::start();
    let bound = item("i").with("boundWithHoldings", [json!({"hrid": "b-h"})]);
    let whole = set("a", [holdings("h", [bound, item("j")]), holdings("g", [])])
        .with("instance.dates", json!({"date1": "1990", "date2": "1999"}))
        .with("instance.indexTitle", "Tides")
        .with("instanceRelations.parentInstances", [related("b")]);
    gateway.put_all([simple("b"), bare("c"), whole]).await.expect(200);
    let before = gateway.stored().await;

    let instance = json!({"hrid": "a", "dates": {"date1": "1991"}, "indexTitle": null, "tags": {"tagList": null}});
    let sent =
        partial(instance, json!({"hrid": "h"}), [json!({"hrid": "i", "boundWithHoldings": []})])
            .with("instanceRelations.parentInstances", [related("c")]);
    let reply = gateway.put(sent.clone()).await.expect(200);
    assert!(reply.counts().keys().all(|key| !key.contains("DELETE")), "{}", reply.text);
    let after = gateway.stored().await;
    assert_eq!(
        (&after.holdings, &after.items, &after.parts),
        (&before.holdings, &before.items, &before.parts)
    );
    assert_eq!(after.links(), ["b>a", "c>a", "i+b-h", "i+h"]);
    let stored = &after.instances["a"];
    assert_eq!(
        json!([stored["title"], stored["dates"], stored["indexTitle"], stored["tags"]]),
        json!(["Tide tables", {"date1": "1991", "date2": "1999"}, null, null])
    );
    gateway.put(sent).await.expect(200);
    assert_eq!(gateway.stored().await, after);
}

#[tokio::test]
async fn a_barcode_an_hrid_or_an_id_alone_finds_an_item_and_its_parents() {
    let gateway = stocked().await;
    let id = gateway.stored().await.items["i1"]["id"].clone();
    for (name, value) in [("barcode", json!("001")), ("hrid", json!("I1")), ("id", id)] {
        let sent = partial(
            json!({"indexTitle": name}),
            json!({"callNumber": name}),
            [json!({name: value, "copyNumber": name})],
        );
        gateway.put(sent).await.expect(200);
        let stored = gateway.stored().await;
        assert_eq!(stored.outline(), "a(g h(i1 i2)) b(k(i3))");
        let (item, sibling) = (&stored.items["i1"], &stored.items["i2"]);
        assert_eq!(
            json!([
                stored.instances["a"]["indexTitle"],
                item["copyNumber"],
                sibling["effectiveCallNumberComponents"]["callNumber"]
            ]),
            json!([name, name, name])
        );
        assert_eq!(json!([item["status"]["name"], item["volume"]]), json!(["Checked out", "v. 1"]));
    }
}

#[tokio::test]
async fn a_record_moves_only_to_a_parent_that_is_named() {
    let gateway = stocked().await;
    gateway
        .put(partial(json!({}), json!({"hrid": "k"}), [json!({"barcode": "001"})]))
        .await
        .expect(200);
    gateway.put(partial(json!({"hrid": "b"}), json!({"hrid": "h"}), [])).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "a(g) b(h(i2) k(i1 i3))");
}

#[tokio::test]
async fn a_probable_slip_is_an_error_that_writes_nothing() {
    let gateway = stocked().await;
    let before = gateway.stored().await;
    let (none, a, shelf) =
        (|| json!({}), || json!({"hrid": "a"}), || holdings("", []).without("hrid"));
    for (sent, expected) in [
        (
            of_item(json!({"barcode": "009", "volume": "x"})),
            r#"barcode "009" finds no item. A new one would need materialTypeId"#,
        ),
        (partial(instance("c"), shelf(), [json!({"barcode": "009"})]), "finds no item"),
        (partial(json!({"hrid": "z"}), json!({"hrid": "h"}), []), r#"hrid "z" finds no instance"#),
        (of_item(copy("009")), "hrid is not given, and nothing else finds the holdings record"),
        (of_item(json!({"volume": "x"})), "needs a barcode, an hrid or an id"),
        (of_item(json!({"id": "7", "barcode": "001"})), "id must be a UUID"),
        (
            of_item(json!({"id": before.items["i1"]["id"], "hrid": "i2"})),
            "belongs to another item, i1",
        ),
        (
            partial(instance("c"), holdings("n", []), [item("n").with("barcode", "001")]),
            "belongs to another item, i1",
        ),
        (partial(a(), none(), [json!({"barcode": "003"})]), "finds an item of another title, b"),
        (
            partial(none(), none(), [json!({"barcode": "001"}), json!({"barcode": "003"})]),
            "do not have the same holdings",
        ),
        (
            partial(none(), none(), [json!({"barcode": "001"}), json!({"hrid": "i1"})]),
            "leads to the same item",
        ),
        (partial(a(), none(), [copy("009")]), "several fit: g, h"),
        (
            partial(instance("").without("hrid").with("title", "New"), shelf(), [copy("001")]),
            r#"but the item i1 of "Tide tables" has it"#,
        ),
        (partial(instance("c"), holdings("n", []), [copy("001")]), "looks like a new copy's"),
        (partial(none(), json!({"hrid": "g"}), [copy("001")]), "looks like a new copy's"),
        (of_item(json!({"hrid": "i1", "barcode": "1"})), "without its leading zeros"),
        (bare("a").with("processing.merge", "yes"), "processing.merge must be true or false"),
    ] {
        let reply = gateway.put_all([sent]).await.expect(207);
        let message = reply.errors()[0]["message"]["errors"][0]["message"].as_str().unwrap();
        assert!(message.contains(expected), "{message}");
        assert_eq!(gateway.stored().await, before, "{expected}");
    }
}

#[tokio::test]
async fn records_without_hrids_are_created_once_whatever_was_refused_before() {
    let mut gateway = Gateway::start();
    let title = |title: &str| instance("").without("hrid").with("title", title);
    let shelf = |mark: &str| holdings("", []).without("hrid").with("callNumber", mark);
    let sets = [("Moss", "A", "1"), ("Moss", "A", "2"), ("Moss", "B", "3"), ("Fern", "A", "4")]
        .map(|(name, mark, barcode)| partial(title(name), shelf(mark), [copy(barcode)]));
    let mut contents = Vec::new();
    for size in [1, 4] {
        gateway.switch_tenant(&format!("by{size}"));
        gateway.put(partial(title("Moss"), shelf("A"), [refused(copy("1"))])).await.expect(207);
        for batch in [sets.chunks(size), sets.chunks(size)].into_iter().flatten() {
            gateway.put_all(batch.to_vec()).await.expect(200);
        }
        let stored = gateway.stored().await;
        assert_eq!((stored.instances.len(), stored.holdings.len(), stored.items.len()), (2, 3, 4));
        assert!(stored.rows().all(|row| row["_version"] == 1));
        contents.push(stored.content());
    }
    assert_eq!(contents[0], contents[1]);
}

#[tokio::test]
async fn two_items_that_give_their_holdings_different_values_draw_a_warning() {
    let gateway = stocked().await;
    let mark = |barcode: &str, mark: &str| {
        partial(json!({}), json!({"callNumber": mark}), [json!({"barcode": barcode})])
    };
    assert_eq!(
        gateway.put_all([mark("001", "A"), mark("002", "A")]).await.warning_codes(),
        [""; 0]
    );
    assert_eq!(
        gateway.put_all([mark("001", "A"), mark("002", "B")]).await.warning_codes(),
        ["ROWS_DISAGREE"]
    );
}

#[tokio::test]
async fn a_misplaced_or_misspelt_merge_refuses_its_set_but_a_clients_own_key_does_not() {
    let gateway = stocked().await;
    let before = gateway.stored().await;
    for key in [
        "merge",
        "processing.marge",
        "processing.Merge",
        "processing.item.merge",
        "processing.refuseStal",
    ] {
        let reply = gateway.put_all([set("a", []).with(key, true)]).await.expect(207);
        assert!(reply.text.contains("the set is not loaded"), "{key}");
        assert_eq!(gateway.stored().await, before);
    }
    for (key, value) in [("processing.mergeHoldings", json!(true)), ("processing.merged", json!(3))]
    {
        assert_eq!(
            gateway.put(bare("a").with(key, value)).await.expect(200).warning_codes(),
            [""; 0]
        );
    }
}

#[tokio::test]
async fn a_number_that_has_lost_its_leading_zeros_doubles_no_record() {
    let gateway = Gateway::start();
    gateway
        .put(set("0012345", [holdings("h", [copy("006789").with("hrid", "i")])]))
        .await
        .expect(200);
    let before = gateway.stored().await;
    for sent in [
        partial(instance("12345"), holdings("g", []), []),
        partial(instance("0012345"), holdings("", []).without("hrid"), [copy("6789")]),
    ] {
        assert!(
            gateway.put_all([sent]).await.expect(207).text.contains("without its leading zeros")
        );
        assert_eq!(gateway.stored().await, before);
    }
}

#[tokio::test]
async fn what_only_serves_to_find_a_record_does_not_change_it() {
    let gateway = Gateway::start();
    let row = |barcode| {
        partial(instance("").without("hrid"), holdings("", []).without("hrid"), [copy(barcode)])
    };
    gateway.put(row("A1")).await.expect(200);
    gateway
        .put(partial(json!({"title": "Corrected"}), json!({}), [json!({"barcode": "a1"})]))
        .await
        .expect(200);
    gateway.put_all([row("A1"), row("A2")]).await.expect(200);
    let stored = gateway.stored().await;
    assert_eq!(Vec::from_iter(stored.instances.values().map(|own| &own["title"])), ["Corrected"]);
    assert_eq!(Vec::from_iter(stored.items.values().map(|own| &own["barcode"])), ["A1", "A2"]);
}

#[tokio::test]
async fn a_loan_between_the_read_and_the_write_is_kept() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(set("a", [holdings("h", [item("i").with("barcode", "1")])])).await.expect(200);
    let mut is_due = true;
    relay.follow(move |call, storage| {
        if call.is_batch("item") && std::mem::take(&mut is_due) {
            storage.edit_item(call, "i", |item| item.with("status.name", "Checked out"));
        }
        crate::support::relay::Treatment::Pass
    });
    gateway.put(of_item(json!({"barcode": "1", "volume": "v. 2"}))).await.expect(200);
    let item = &gateway.stored().await.items["i"];
    assert_eq!(json!([item["status"]["name"], item["volume"]]), json!(["Checked out", "v. 2"]));
}

#[tokio::test]
async fn what_is_as_good_as_stored_is_not_written_and_dropped_zeros_draw_a_warning() {
    const LIST: &str = "instanceRelations.unconnectedPrecedingTitles";
    let gateway = Gateway::start();
    let earlier =
        json!({"title": "Almanac", "identifiers": [{"identifierTypeId": TYPE, "value": "1"}]});
    let stored = item("i").with("volume", "").with("accessionNumber", "050");
    gateway.put(set("a", [holdings("h", [stored])]).with(LIST, [earlier])).await.expect(200);
    let before = gateway.stored().await;
    let sent =
        of_item(json!({"hrid": "i", "volume": null})).with(LIST, [json!({"title": "Almanac"})]);
    gateway.put(sent).await.expect(200);
    assert_eq!(gateway.stored().await, before);
    let reply =
        gateway.put(of_item(json!({"hrid": "i", "accessionNumber": "50"}))).await.expect(200);
    assert_eq!(reply.warning_codes(), ["ZEROS_DROPPED"]);
}
