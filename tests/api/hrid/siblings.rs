//! Other languages and editions.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

const RELATIONSHIP: &str = "INSTANCE_RELATIONSHIP";
const TYPES: &str = "/instance-relationship-types";

fn sibling(hrid: &str, kind: &str) -> Value {
    provisional(hrid).without("instanceRelationshipTypeId").with("type", kind)
}

async fn siblings(gateway: &Gateway, hrid: &str) -> Vec<String> {
    let fetched = gateway.fetch(hrid).await.json;
    let entries = fetched["instanceRelations"]["siblings"].as_array().into_iter().flatten();
    let line =
        |own: &Value| json!([own["related"]["hrid"], own["type"], own["note"], own["derived"]]);
    entries
        .map(|entry| line(entry).to_string().replace([',', '"', '[', ']'], "").replace("null", " "))
        .collect()
}

#[tokio::test]
async fn a_pair_is_one_row_under_a_type_that_is_created_on_first_use() {
    let mut gateway = Gateway::start();
    gateway.insert(TYPES, json!({"id": SERIES, "name": "series"})).await;
    let both = [("a", "b"), ("b", "a")]
        .map(|(own, other)| stating(own, "siblings", [sibling(other, "language")]));
    for (query, types) in [("dryRun=true", 1), ("", 2)] {
        gateway.set_query(query);
        gateway.put_all(both.clone()).await.expect(200).counted(RELATIONSHIP, "CREATE COMPLETED 1");
        assert_eq!(gateway.rows(TYPES).await.len(), types);
    }
    assert!(gateway.rows(TYPES).await.iter().any(|row| row["name"] == "sibling: language"));

    let childless =
        stating("a", "parentInstances", []).with("instanceRelations.childInstances", json!([]));
    gateway.put(childless).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["a=b"]);
    assert_eq!(gateway.fetch("a").await.json["instanceRelations"]["childInstances"], json!([]));
}

#[tokio::test]
async fn a_note_stays_with_the_end_that_stated_it() {
    let gateway = Gateway::start();
    let keepers = async || {
        let instances = gateway.stored().await.instances.into_iter();
        Vec::from_iter(
            instances.filter(|(_, own)| own["administrativeNotes"] != json!([])).map(|own| own.0),
        )
    };
    for (own, other, note, keeper) in
        [("a", "b", "Abridged", "a"), ("b", "a", "Abridged", "a"), ("b", "a", "Full", "b")]
    {
        let sent = stating(own, "siblings", [sibling(other, "edition").with("note", note)]);
        gateway.put(sent).await.expect(200);
        assert_eq!(keepers().await, [keeper]);
        assert_eq!(siblings(&gateway, "a").await, [format!("bedition{note} ")]);
    }
    gateway.put(stating("a", "siblings", [])).await.expect(200);
    assert_eq!(keepers().await, [""; 0]);
}

#[tokio::test]
async fn a_fetch_adds_the_rest_of_the_group_up_to_a_cap_and_a_put_ignores_it() {
    let gateway = Gateway::start();
    let chain = [("a", "b", "language"), ("c", "d", "language"), ("e", "b", "edition")];
    gateway
        .put_all(chain.map(|(own, other, kind)| stating(own, "siblings", [sibling(other, kind)])))
        .await
        .expect(200);
    gateway
        .put(stating("c", "siblings", [sibling("b", "language"), sibling("d", "language")]))
        .await
        .expect(200);
    assert_eq!(siblings(&gateway, "a").await, ["blanguage  ", "clanguage true", "dlanguage true"]);
    gateway.put(gateway.fetch("a").await.json).await.expect(200).counted(RELATIONSHIP, "");

    let many = (0..60).map(|n| sibling(&format!("s{n}"), "other"));
    gateway.put(stating("hub", "siblings", many)).await.expect(200);
    assert_eq!(siblings(&gateway, "hub").await.len(), 60);
    assert_eq!(siblings(&gateway, "s0").await.len(), 1 + 50);
}

#[tokio::test]
async fn a_self_link_or_a_wrong_type_costs_only_that_link() {
    let gateway = Gateway::start();
    let entries = [sibling("a", "other"), sibling("x", "twin"), sibling("b", "other")];
    let reply = gateway.put(stating("a", "siblings", entries)).await.expect(207);
    reply.counted(
        RELATIONSHIP,
        "CREATE COMPLETED 1, CREATE FAILED 2, PROVISIONAL_INSTANCE COMPLETED 1",
    );

    let own_type = gateway.rows(TYPES).await[0]["id"].clone();
    let disguised = related("b").with("instanceRelationshipTypeId", own_type);
    gateway.put(stating("c", "parentInstances", [disguised])).await.expect(207);
    assert_eq!(gateway.stored().await.links(), ["a=b"]);
}

#[tokio::test]
async fn a_type_that_cannot_be_created_is_named_as_the_cause() {
    let gateway = Gateway::start();
    gateway.insert(TYPES, json!({"name": "sibling: language"})).await;
    let sent = stating("a", "siblings", [sibling("b", "language"), sibling("c", "other")]);
    assert!(
        gateway.put(sent).await.expect(207).text.contains("If another has that name, rename it")
    );
    assert_eq!(gateway.stored().await.links(), ["a=c"]);
}
