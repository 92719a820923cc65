//! What a write makes of a record.

use super::*;

#[tokio::test]
async fn scalars_are_coerced_and_defaults_filled_in() {
    let storage = Storage::start();
    let sent = with(
        &instance("a"),
        json!({
            "title": 1984, "staffSuppress": "TRUE", "discoverySuppress": "", "indexTitle": null,
            "editions": ["2nd", "1st", "2nd"], "languages": ["dan", "dan"], "notes": [{"note": true}],
            "publication": [{"printer": "Holm"}], "tags": {},
        }),
    );
    storage.upsert(INSTANCES, &[&sent]).await.expect(201);

    let stored = storage.reread(INSTANCES, &sent).await;
    let expected = json!({
        "title": "1984", "staffSuppress": true, "discoverySuppress": false, "subjects": [],
        "editions": ["2nd", "1st"], "languages": ["dan", "dan"],
        "notes": [{"note": "true", "staffOnly": false}],
        "publication": [{"printer": "Holm"}], "tags": {"tagList": []}, "_version": 1,
    });
    assert_eq!(with(&stored, expected), stored);
    assert_eq!(stored.get("indexTitle"), None);
}

#[tokio::test]
async fn an_update_needs_the_stored_version_and_replaces_the_whole_record() {
    let storage = Storage::start();
    let record = instance("a");
    storage.upsert(INSTANCES, &[&with(&record, json!({"indexTitle": "gone"}))]).await.expect(201);
    let update = with(&record, json!({"_version": 1}));
    storage.upsert(INSTANCES, &[&update]).await.expect(201);

    let stale = storage.upsert(INSTANCES, &[&update]).await;
    assert_refused(stale, 409, "Stored _version is 2, _version of request is 1");
    assert_refused(storage.put(INSTANCES, &record).await, 409, id(&record));
    let stored = storage.reread(INSTANCES, &record).await;
    assert_eq!((&stored["_version"], stored.get("indexTitle")), (&json!(2), None));
}

#[tokio::test]
async fn only_a_batch_may_change_an_hrid() {
    let storage = Storage::start();
    let [instance, ..] = storage.shelve("old").await;
    let renamed = with(&instance, json!({"hrid": "new", "_version": 1}));
    assert_refused(
        storage.put(INSTANCES, &renamed).await,
        400,
        "cannot be changed: new=new, old=old",
    );
    storage.upsert(INSTANCES, &[&renamed]).await.expect(201);
    assert_eq!(storage.found(INSTANCES, "hrid==(old or new)", "hrid").await, ["new"]);
}

#[tokio::test]
async fn a_generated_hrid_that_collides_is_not_drawn_again() {
    let storage = Storage::start();
    storage.post(INSTANCES, &instance("in00000000001")).await.expect(201);
    let blank = instance(" ");
    assert_refused(storage.post(INSTANCES, &blank).await, 400, "in00000000001");
    assert_eq!(storage.post(INSTANCES, &blank).await.expect(201).json["hrid"], "in00000000002");
}

#[tokio::test]
async fn items_follow_their_holdings_on_put_but_not_in_a_batch() {
    let storage = Storage::start();
    let [_, holdings, item] = storage.shelve("a").await;
    let annex = Uuid::new_v4();
    let moved = with(
        &holdings,
        json!({"temporaryLocationId": annex, "callNumber": " Z 1", "callNumberSuffix": "b"}),
    );

    storage.upsert(HOLDINGS, &[&with(&moved, json!({"_version": 1}))]).await.expect(201);
    assert_eq!(storage.reread(HOLDINGS, &holdings).await["effectiveLocationId"], json!(annex));
    assert_eq!(storage.reread(ITEMS, &item).await["effectiveLocationId"], ANY_TYPE);

    storage.put(HOLDINGS, &with(&moved, json!({"_version": 2}))).await.expect(204);
    let stored = storage.reread(ITEMS, &item).await;
    let expected = json!({
        "_version": 2, "effectiveLocationId": annex, "effectiveShelvingOrder": "Z 1 b",
        "effectiveCallNumberComponents": {"callNumber": " Z 1", "suffix": "b"},
    });
    assert_eq!(with(&stored, expected), stored);
}

#[tokio::test]
async fn the_status_date_changes_only_with_the_status() {
    let storage = Storage::start();
    let [_, holdings, _] = storage.shelve("a").await;
    let item = item("b", &holdings);
    for (version, name, date, is_first_date) in [
        (0, "Available", "1999-01-01", true),
        (1, "Available", "2005-01-01", true),
        (2, "Missing", "1999-01-01", false),
    ] {
        let sent =
            with(&item, json!({"_version": version, "status": {"name": name, "date": date}}));
        storage.upsert(ITEMS, &[&sent]).await.expect(201);
        let status = &storage.reread(ITEMS, &item).await["status"];
        assert_eq!(status["date"] == "1999-01-01T00:00:00.000+00:00", is_first_date, "{status}");
    }
}

#[tokio::test]
async fn metadata_keeps_the_creator_and_names_the_last_writer() {
    let storage = Storage::start();
    let record = instance("a");
    let create = storage.request(Method::POST, INSTANCES).header("X-Okapi-User-Id", ANY_TYPE);
    Reply::to(create.json(&record)).await.expect(201);
    // The middle part is {"user_id":"bob"}.
    let update = storage
        .request(Method::PUT, &path_of(INSTANCES, &record))
        .header("X-Okapi-Token", "x.eyJ1c2VyX2lkIjoiYm9iIn0.y");
    Reply::to(update.json(&with(&record, json!({"_version": 1})))).await.expect(204);

    let metadata = &storage.reread(INSTANCES, &record).await["metadata"];
    assert_eq!([&metadata["createdByUserId"], &metadata["updatedByUserId"]], [ANY_TYPE, "bob"]);
}

#[tokio::test]
async fn holdings_from_a_query_cannot_be_written_back_as_they_are() {
    let storage = Storage::start();
    let [_, holdings, _] = storage.shelve("a").await;
    let queried = storage.query(HOLDINGS, "hrid==a").await.json;
    assert_refused(
        storage.upsert(HOLDINGS, &[&queried["holdingsRecords"][0]]).await,
        422,
        "HoldingsItems",
    );
    storage.upsert(HOLDINGS, &[&storage.reread(HOLDINGS, &holdings).await]).await.expect(201);
}
