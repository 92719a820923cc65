//! Relationships, title links, bound-withs, and the instance sets that gather them.

use super::*;

const RELATIONSHIPS: &str = "/instance-storage/instance-relationships";
const TITLE_LINKS: &str = "/preceding-succeeding-titles";
const PARTS: &str = "/inventory-storage/bound-with-parts";

fn relationship(parent: &Value, child: &Value) -> Value {
    json!({"superInstanceId": parent["id"], "subInstanceId": child["id"], "instanceRelationshipTypeId": ANY_TYPE})
}

fn title_link(earlier: &Value, later: &Value) -> Value {
    json!({"id": Uuid::new_v4(), "precedingInstanceId": earlier["id"], "succeedingInstanceId": later["id"]})
}

#[tokio::test]
async fn an_instance_set_holds_the_parts_that_are_asked_for() {
    let storage = Storage::start();
    let [a, _, item] = storage.shelve("a").await;
    let [b, ..] = storage.shelve("b").await;
    let child = storage.post(RELATIONSHIPS, &relationship(&a, &b)).await.expect(201).json;
    let successor = storage.post(TITLE_LINKS, &title_link(&a, &b)).await.expect(201).json;

    let expected = [
        ("items", vec![id(&item)]),
        ("subInstanceRelationships", vec![id(&child)]),
        ("superInstanceRelationships", vec![]),
        ("succeedingTitles", vec![id(&successor)]),
        ("precedingTitles", vec![]),
    ];
    let flags = expected.each_ref().map(|(name, _)| format!("&{name}=true")).concat();
    let path = format!("/inventory-view/instance-set?query=hrid==a{flags}");
    let set = &storage.get(&format!("{path}&limit=10")).await.expect(200).json["instanceSets"][0];
    for (name, ids) in expected {
        assert_eq!(Vec::from_iter(set[name].as_array().unwrap().iter().map(id)), ids, "{name}");
    }
    assert_eq!((id(set), set.get("instance"), set.get("holdingsRecords")), (id(&a), None, None));
    assert_refused(storage.get(&format!("{path}&limit=11")).await, 400, "from 1 to 10");
}

#[tokio::test]
async fn a_relation_needs_its_instances_and_holds_on_to_them() {
    let storage = Storage::start();
    let (a, b) = (instance("a"), instance("b"));
    storage.upsert(INSTANCES, &[&a]).await.expect(201);
    assert_refused(storage.post(RELATIONSHIPS, &relationship(&a, &b)).await, 400, id(&b));
    assert_refused(storage.post(TITLE_LINKS, &title_link(&a, &b)).await, 422, id(&b));
    assert_refused(storage.post(TITLE_LINKS, &json!({"title": "t"})).await, 422, "can't be empty");

    for (path, relation) in
        [(RELATIONSHIPS, relationship(&a, &a)), (TITLE_LINKS, title_link(&a, &Value::Null))]
    {
        let created = storage.post(path, &relation).await.expect(201).json;
        assert_refused(storage.delete(INSTANCES, &a).await, 400, "still referenced");
        storage.delete(path, &created).await.expect(204);
    }
    storage.delete(INSTANCES, &a).await.expect(204);
}

#[tokio::test]
async fn the_title_links_of_an_instance_are_replaced_on_both_sides() {
    let storage = Storage::start();
    let [a, b, c] = ["a", "b", "c"].map(instance);
    storage.upsert(INSTANCES, &[&a, &b, &c]).await.expect(201);
    let (unrelated, new) = (title_link(&a, &c), title_link(&b, &a));
    for link in [&title_link(&a, &b), &title_link(&b, &c), &unrelated] {
        storage.post(TITLE_LINKS, link).await.expect(201);
    }
    let path = format!("{TITLE_LINKS}/instances/{}", id(&b));
    for (link, status) in
        [(&new, 204), (&unrelated, 422), (&title_link(&b, &instance("unknown")), 404)]
    {
        let body = json!({"precedingSucceedingTitles": [link], "totalRecords": 1});
        storage.send(Method::PUT, &path, &body).await.expect(status);
    }
    let mut expected = [id(&unrelated), id(&new)];
    expected.sort_unstable();
    assert_eq!(storage.found(TITLE_LINKS, "id=* sortBy id", "id").await, expected);
}

#[tokio::test]
async fn a_bound_with_includes_the_items_own_holdings_and_keeps_its_parts() {
    let storage = Storage::start();
    let [_, own, item] = storage.shelve("a").await;
    let [_, other, _] = storage.shelve("b").await;
    let part = json!({"itemId": item["id"], "holdingsRecordId": other["id"]});
    let kept = storage.post(PARTS, &part).await.expect(201).json;
    assert_refused(
        storage.post(PARTS, &part).await,
        422,
        "already exists in table bound_with_part",
    );
    let bind = async |holdings: &Value| {
        let body = json!({"itemId": item["id"], "boundWithContents": [{"holdingsRecordId": holdings["id"]}]});
        storage.send(Method::PUT, "/inventory-storage/bound-withs", &body).await
    };

    bind(&other).await.expect(204);
    let others = storage.found(PARTS, &format!("id<>{}", id(&kept)), "holdingsRecordId").await;
    assert_eq!(others, [id(&own)]);
    assert_refused(storage.delete(ITEMS, &item).await, 400, "bound_with_part");
    assert_eq!(bind(&item).await.expect(422).json["errors"][0]["code"], "holding.not-found");

    bind(&own).await.expect(204);
    storage.delete(ITEMS, &item).await.expect(204);
}

#[tokio::test]
async fn reference_rows_of_the_gateway_leave_their_table_open() {
    let storage = Storage::start();
    let [a, ..] = storage.shelve("a").await;
    let types = "/instance-relationship-types";
    // Stored ids follow from this namespace, so it can never change.
    let namespace = uuid::uuid!("5d0c7f0e-6b1a-4c59-9f43-2a8e1d7b64c3");
    let own = json!({"id": Uuid::new_v5(&namespace, b"edition"), "name": "edition"});
    storage.post(types, &own).await.expect(201);
    assert_refused(storage.post(types, &own).await, 400, "duplicate key");
    storage.post(RELATIONSHIPS, &relationship(&a, &a)).await.expect(201);

    storage.post(types, &json!({"name": "article"})).await.expect(201);
    assert_refused(storage.post(RELATIONSHIPS, &relationship(&a, &a)).await, 400, ANY_TYPE);
}
