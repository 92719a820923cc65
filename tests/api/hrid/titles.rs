//! Unconnected titles, old-style successions, and what a fetch says of the other end.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

const SUCCESSION: &str = "INSTANCE_TITLE_SUCCESSION";
const UNCONNECTED: &str = "unconnectedPrecedingTitles";

fn almanac() -> Value {
    json!({"title": "Almanac", "hrid": "x1", "identifiers": [{"identifierTypeId": TYPE, "value": "0001-0002"}]})
}

#[tokio::test]
async fn unconnected_titles_are_compared_by_content_in_lists_of_their_own() {
    let gateway = Gateway::start();
    let both = stating("a", UNCONNECTED, [almanac(), almanac()])
        .with("instanceRelations.precedingTitles", [provisional("old")]);
    gateway.put(both).await.expect(200);
    assert_eq!(gateway.fetch("a").await.json["instanceRelations"][UNCONNECTED], json!([almanac()]));
    gateway.put(stating("a", UNCONNECTED, [almanac()])).await.expect(200).counted(SUCCESSION, "");

    let changed = stating("a", UNCONNECTED, [almanac().without("identifiers")]);
    gateway
        .put(changed)
        .await
        .expect(200)
        .counted(SUCCESSION, "CREATE COMPLETED 1, DELETE COMPLETED 1");
    let untitled = stating("a", UNCONNECTED, [almanac().without("title")]);
    gateway
        .put(untitled)
        .await
        .expect(207)
        .counted(SUCCESSION, "CREATE FAILED 1, DELETE SKIPPED 1");
    gateway.put(stating("a", UNCONNECTED, [])).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["old~a"]);
}

#[tokio::test]
async fn a_value_of_the_wrong_type_is_named_with_its_place() {
    let gateway = Gateway::start();
    let bound = holdings("h", [item("i").with("boundWithHoldings", Value::Null)]);
    for (set, message) in [
        (
            stating("a", UNCONNECTED, [almanac().with("identifiers", "x")]),
            "Titles[0].identifiers must be an array",
        ),
        (
            stating("a", "parentInstances", [related("p").with("volume", [1])]),
            "Instances[0].volume must be a string",
        ),
        (
            bare("a").with("instanceRelations.siblings", ""),
            "instanceRelations.siblings must be an array",
        ),
        (set("a", [bound]), "holdingsRecords[0].items[0].boundWithHoldings must be an array"),
    ] {
        let text = gateway.put(set).await.expect(400).text;
        assert!(text.contains(message), "{text}");
    }
}

#[tokio::test]
async fn a_fetch_shows_the_other_instance_as_it_is_now_and_a_put_stores_none_of_it() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let earlier = (0..30).map(|n| provisional(&format!("old{n}")).with("related.title", "Stale"));
    gateway.put(stating("a", "precedingTitles", earlier)).await.expect(200);
    assert!(gateway.stored().await.titles.iter().all(|row| row["title"].is_null()));

    let renamed = bare("old0").with("instance.identifiers", almanac()["identifiers"].clone());
    gateway.put(renamed).await.expect(200);
    relay.take_calls();
    assert_eq!(
        gateway.fetch("a").await.json["instanceRelations"]["precedingTitles"][0]["related"],
        almanac().with("title", "Tide tables").with("hrid", "old0")
    );
    assert_eq!(relay.take_calls().len(), 2);
}

#[tokio::test]
async fn an_old_style_entry_is_stored_as_a_title_and_deletes_no_other() {
    let gateway = Gateway::start();
    gateway.put(stating("a", "precedingTitles", [provisional("typed")])).await.expect(200);
    let old_style = |hrid| provisional(hrid).with("instanceRelationshipTypeId", RETIRED);
    let sent = stating("a", "parentInstances", [old_style("before"), provisional("series")])
        .with("instanceRelations.childInstances", [old_style("after")]);
    gateway.put(sent.clone()).await.expect(200);
    gateway.put(sent).await.expect(200).counted(SUCCESSION, "");
    assert_eq!(gateway.stored().await.links(), ["a~after", "before~a", "series>a", "typed~a"]);
}

#[tokio::test]
async fn stored_old_style_rows_are_converted_by_an_upsert_with_title_lists() {
    let gateway = Gateway::start();
    gateway.put_all(["a", "before", "after"].map(bare)).await.expect(200);
    let instances = gateway.stored().await.instances;
    for (upper, lower) in [("before", "a"), ("a", "after")] {
        let row = json!({
            "superInstanceId": instances[upper]["id"], "subInstanceId": instances[lower]["id"],
            "instanceRelationshipTypeId": RETIRED,
        });
        gateway.insert("/instance-storage/instance-relationships", row).await;
    }
    gateway.put(stating("a", "siblings", [])).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["a>after", "before>a"]);

    let sent = stating("a", "precedingTitles", [related("before")])
        .with("instanceRelations.parentInstances", json!([]));
    (gateway.put(sent).await.expect(200))
        .counted(SUCCESSION, "CREATE COMPLETED 2")
        .counted("INSTANCE_RELATIONSHIP", "DELETE COMPLETED 2");
    assert_eq!(gateway.stored().await.links(), ["a~after", "before~a"]);

    // The one that no title list has stated is still an old-style feed's.
    let dropping =
        stating("a", "parentInstances", []).with("instanceRelations.childInstances", json!([]));
    gateway.put(dropping).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["before~a"]);
}

#[tokio::test]
async fn a_link_that_a_title_list_has_stated_is_not_the_old_styles_to_remove() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let old_style = provisional("a").with("instanceRelationshipTypeId", RETIRED);
    let dropping = stating("b", "parentInstances", []);
    let listing = stating("a", "succeedingTitles", [related("b")]);
    for batch in [[listing.clone(), dropping.clone()], [dropping.clone(), listing]] {
        gateway.put(stating("b", "precedingTitles", [])).await.expect(200);
        gateway.put(stating("b", "parentInstances", [old_style.clone()])).await.expect(200);
        gateway.put_all(batch.clone()).await.expect(200);
        relay.take_calls();
        gateway.put_all(batch).await.expect(200);
        gateway.put(dropping.clone()).await.expect(200);
        assert_eq!(
            (gateway.stored().await.links(), relay.take_writes().len()),
            (vec!["a~b".to_owned()], 0)
        );
    }
}

#[tokio::test]
async fn an_old_style_feed_removes_its_own_title_links_and_no_others() {
    let gateway = Gateway::start();
    let old_style = |hrid| provisional(hrid).with("instanceRelationshipTypeId", RETIRED);
    let sent = |parents: Vec<Value>| stating("a", "parentInstances", parents);
    let first = sent(vec![old_style("before"), old_style("typed"), old_style("wrong")])
        .with("instanceRelations.childInstances", [old_style("after")]);
    gateway
        .put_all([stating("a", "precedingTitles", [provisional("typed")]), first])
        .await
        .expect(200);

    let mistyped = related("wrong").with("instanceRelationshipTypeId", &RETIRED[1..]);
    let reply = gateway.put(sent(vec![old_style("before"), mistyped])).await.expect(207);
    reply.counted(SUCCESSION, "DELETE SKIPPED 1");
    gateway.put(gateway.fetch("a").await.json).await.expect(200).counted(SUCCESSION, "");
    for (set, left) in [
        (sent(vec![old_style("before")]), &["a~after", "before~a", "typed~a"][..]),
        (sent(vec![]), &["a~after", "typed~a"]),
        (stating("after", "parentInstances", []), &["typed~a"]),
    ] {
        gateway.put(set).await.expect(200).counted(SUCCESSION, "DELETE COMPLETED 1");
        assert_eq!(gateway.stored().await.links(), left);
    }
}

#[tokio::test]
async fn a_blank_unconnected_title_is_an_error() {
    let gateway = Gateway::start();
    gateway.put(stating("a", UNCONNECTED, [almanac()])).await.expect(200);
    let blanks = ["", " \t", "\u{a0}\u{200b}"].map(|title| json!({ "title": title }));
    let reply = gateway.put(stating("a", UNCONNECTED, blanks)).await.expect(207);
    reply.counted(SUCCESSION, "CREATE FAILED 3, DELETE SKIPPED 1");
}

#[tokio::test]
async fn a_title_among_the_connected_ones_is_pointed_to_its_list() {
    let gateway = Gateway::start();
    let kept = provisional("p").with("instanceRelationshipTypeId", RETIRED);
    let lone = json!({"title": "Almanac", "instanceIdentifier": {}, "instanceRelationshipTypeId": RETIRED});
    for list in ["parentInstances", "precedingTitles"] {
        let meant = kept.clone().with("instanceIdentifier.hrid", "q");
        gateway.put(stating("a", list, [kept.clone(), meant])).await.expect(200);
        let reply = gateway.put(stating("a", list, [kept.clone(), lone.clone()])).await.expect(200);
        assert!(reply.text.contains(&format!("belongs in {UNCONNECTED}")));
        assert_eq!(gateway.stored().await.links(), ["p~a", "q~a"]);
    }
    for (list, hint) in
        [("precedingTitles", UNCONNECTED), ("succeedingTitles", "unconnectedSucceedingTitles")]
    {
        let empty = almanac().with("instanceIdentifier.hrid", "");
        for (entry, status) in [
            (almanac(), 400),
            (almanac().with("instanceIdentifier", Value::Null), 400),
            (empty, 200),
        ] {
            let text = gateway.put(stating("a", list, [entry])).await.expect(status).text;
            assert!(
                text.contains(&format!("{list}[0]"))
                    && text.contains(&format!("belongs in {hint}")),
                "{text}"
            );
        }
    }
}

#[tokio::test]
async fn a_fetch_shows_the_other_instances_edition_and_year() {
    let gateway = Gateway::start();
    gateway.put(stating("a", "precedingTitles", [provisional("old")])).await.expect(200);
    let printed = bare("old").with("instance.editions", ["2nd ed.", " ", "Large print"]).with(
        "instance.publication",
        [json!({"place": "Hull"}), json!({"dateOfPublication": "5758 [c1998]-2001"})],
    );
    for (set, year) in [
        (printed.clone(), "1998"),
        (printed.clone().with("instance.dates.date1", "1997"), "1997"),
        (printed.with("instance.dates.date1", "199u"), "1998"),
    ] {
        gateway.put(set).await.expect(200);
        let related =
            &gateway.fetch("a").await.json["instanceRelations"]["precedingTitles"][0]["related"];
        assert_eq!(
            json!([related["edition"], related["year"]]),
            json!(["2nd ed.; Large print", year])
        );
    }
}
