//! Parents, children, and preceding and succeeding titles.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

const RELATIONSHIP: &str = "INSTANCE_RELATIONSHIP";

#[tokio::test]
async fn each_list_is_stated_in_full_or_left_alone() {
    let gateway = Gateway::start();
    let all = stating("a", "parentInstances", [provisional("p"), provisional("q")])
        .with("instanceRelations.childInstances", [provisional("c")])
        .with("instanceRelations.precedingTitles", [provisional("old")])
        .with("instanceRelations.succeedingTitles", [provisional("new")]);
    (gateway.put(all.clone()).await.expect(200))
        .counted("INSTANCE", "CREATE COMPLETED 1")
        .counted(RELATIONSHIP, "CREATE COMPLETED 3, PROVISIONAL_INSTANCE COMPLETED 3");
    gateway.put(all).await.expect(200).counted(RELATIONSHIP, "");

    let fewer = stating("a", "parentInstances", [related("Q")])
        .with("instanceRelations.childInstances", json!([{"instanceIdentifier": {}}]))
        .with("instanceRelations.precedingTitles", json!([]));
    gateway.put(fewer).await.expect(200).counted(RELATIONSHIP, "DELETE COMPLETED 1");
    assert_eq!(gateway.stored().await.links(), ["a>c", "a~new", "q>a"]);
}

#[tokio::test]
async fn a_list_with_a_failed_entry_deletes_nothing() {
    let gateway = Gateway::start();
    gateway.put(stating("a", "parentInstances", [provisional("p")])).await.expect(200);
    for entry in
        [related("missing"), related("a"), related("p").without("instanceRelationshipTypeId")]
    {
        let reply = gateway.put(stating("a", "parentInstances", [entry])).await.expect(207);
        assert_eq!(reply.errors()[0]["entityType"], RELATIONSHIP);
        assert_eq!(reply.counts()["INSTANCE_RELATIONSHIP DELETE SKIPPED"], 1);
    }
    assert_eq!(gateway.stored().await.links(), ["p>a"]);
}

#[tokio::test]
async fn a_changed_type_replaces_the_relation() {
    let gateway = Gateway::start();
    gateway.put(stating("a", "parentInstances", [provisional("p")])).await.expect(200);
    let retyped = stating(
        "a",
        "parentInstances",
        [related("p").with("instanceRelationshipTypeId", MULTIPART)],
    );
    gateway
        .put(retyped)
        .await
        .expect(200)
        .counted(RELATIONSHIP, "CREATE COMPLETED 1, DELETE COMPLETED 1");
    assert_eq!(gateway.stored().await.relationships[0]["instanceRelationshipTypeId"], MULTIPART);
}

#[tokio::test]
async fn the_sets_of_a_batch_state_relations_in_their_order() {
    let gateway = Gateway::start();
    let child = || stating("c", "parentInstances", [provisional("p")]);
    let childless = || stating("p", "childInstances", []);
    let reply = gateway.put_all([child(), childless()]).await.expect(200);
    reply.counted(RELATIONSHIP, "CREATE COMPLETED 1, DELETE COMPLETED 1");
    let both_ends = [childless(), child(), stating("p", "childInstances", [related("c")])];
    gateway.put_all(both_ends).await.expect(200).counted(RELATIONSHIP, "CREATE COMPLETED 1");
    assert_eq!(gateway.stored().await.links(), ["p>c"]);
}

#[tokio::test]
async fn a_refused_provisional_instance_costs_only_the_sets_that_offered_it() {
    let gateway = Gateway::start();
    let bad = || provisional("p").with("provisionalInstance.shelfColour", "red");
    let sets = [("a", bad()), ("b", bad()), ("c", provisional("p"))];
    let reply = gateway
        .put_all(sets.map(|(hrid, entry)| stating(hrid, "parentInstances", [entry])))
        .await
        .expect(207);
    assert_eq!(reply.refused_hrids(), ["p", "p"]);
    assert_eq!(
        reply.errors()[1]["shortMessage"],
        "There was an error creating provisional Instances"
    );
    assert_eq!(gateway.stored().await.links(), ["p>c"]);
}

#[tokio::test]
async fn the_relations_of_a_refused_new_instance_are_skipped() {
    let gateway = Gateway::start();
    let sent =
        stating("a", "parentInstances", [provisional("p")]).with("instance.title", Value::Null);
    gateway.put(sent).await.expect(207).counted(RELATIONSHIP, "CREATE SKIPPED 1");
    assert_eq!(gateway.stored().await.outline(), "");
}

#[tokio::test]
async fn a_title_that_a_cataloguer_typed_survives_an_empty_list() {
    let gateway = Gateway::start();
    gateway.put(bare("a").with("instance.id", UNKNOWN)).await.expect(200);
    gateway
        .insert(
            "/preceding-succeeding-titles",
            json!({"succeedingInstanceId": UNKNOWN, "title": "Almanac"}),
        )
        .await;
    gateway.put(stating("a", "precedingTitles", [])).await.expect(200);
    assert_eq!(gateway.stored().await.links(), ["Almanac~a"]);
}

#[tokio::test]
async fn a_stored_link_to_the_instance_itself_can_be_sent_back() {
    let gateway = Gateway::start();
    gateway.put(bare("a").with("instance.id", UNKNOWN)).await.expect(200);
    gateway
        .insert(
            "/preceding-succeeding-titles",
            json!({"succeedingInstanceId": UNKNOWN, "precedingInstanceId": UNKNOWN}),
        )
        .await;
    gateway
        .put(gateway.fetch("a").await.json)
        .await
        .expect(200)
        .counted("INSTANCE_TITLE_SUCCESSION", "");
}

#[tokio::test]
async fn a_relation_comes_back_although_staff_have_made_its_row_into_another() {
    const ROWS: &str = "/instance-storage/instance-relationships";
    let gateway = Gateway::start();
    let child = || stating("a", "parentInstances", [provisional("p")]);
    gateway.put_all([child(), bare("x"), bare("y")]).await.expect(200);
    let stored = gateway.stored().await;
    let edited = (stored.relationships[0].clone())
        .with("superInstanceId", stored.instances["x"]["id"].clone())
        .with("subInstanceId", stored.instances["y"]["id"].clone());
    let path = format!("{ROWS}/{}", edited["id"].as_str().unwrap());
    gateway.storage.send(reqwest::Method::PUT, &path, &edited).await.expect(204);
    gateway.put(child()).await.expect(200).counted("INSTANCE_RELATIONSHIP", "CREATE COMPLETED 1");
    assert_eq!(gateway.stored().await.links(), ["p>a", "x>y"]);
}
