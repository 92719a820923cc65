//! What is refused, and in which words.

use super::*;

#[tokio::test]
async fn validation_lists_every_violation_with_its_path() {
    let storage = Storage::start();
    let bad = with(
        &instance("b"),
        json!({"title": null, "series": [{}], "statusId": Uuid::nil(), "dates": {"date1": "19845"}}),
    );
    let reply = storage.upsert(INSTANCES, &[&instance("a"), &bad]).await.expect(422);

    let errors = reply.json["errors"].as_array().unwrap();
    let paths: Vec<_> = errors.iter().map(|error| &error["parameters"][0]["key"]).collect();
    assert_eq!(
        paths,
        [
            "instances[1].title",
            "instances[1].series[].value",
            "instances[1].dates.date1",
            "instances[1].statusId"
        ]
    );
    let first = json!({
        "message": "must not be null", "type": "1",
        "code": "jakarta.validation.constraints.NotNull.message",
        "parameters": [{"key": "instances[1].title", "value": "null"}],
    });
    assert_eq!(errors[0], first);
}

#[tokio::test]
async fn one_bad_item_undoes_its_batch() {
    let storage = Storage::start();
    let [_, holdings, _] = storage.shelve("Étude").await;
    let noise: String = (0..100).map(|_| Uuid::new_v4().to_string()).collect();
    for (change, status, words) in [
        (json!({"colour": null}), 422, r#"Unrecognized field "colour""#),
        (json!({"status": {"name": "available"}}), 400, "ArrayList[1]"),
        (json!({"discoverySuppress": "yes"}), 400, "expected a boolean"),
        (json!({"hrid": "ETUDE"}), 422, "HRID value already exists in table item: etude"),
        (
            json!({"barcode": "B-1"}),
            422,
            "'barcode'::text) value already exists in table item: b-1",
        ),
        (json!({"barcode": noise}), 500, "index row size"),
        (json!({"holdingsRecordId": ANY_TYPE}), 422, "Holdings record does not exist"),
        (json!({"holdingsRecordId": "nonsense"}), 422, "Holdings record does not exist"),
        (json!({"materialTypeId": "book"}), 500, r#"invalid input syntax for type uuid: "book""#),
        (json!({"statisticalCodeIds": [null]}), 422, "elements in list must match pattern"),
        (json!({"administrativeNotes": ["n".repeat(32_001)]}), 422, "32,000 character limit"),
        (json!({"notes": null}), 500, "notes cannot be or contain null"),
        (json!({"volume": "a\u{0}"}), 500, "unsupported Unicode escape sequence"),
        (json!({"id": null}), 422, "An upsert needs the id"),
    ] {
        let good = with(&item("good", &holdings), json!({"barcode": "b-1", "volume": r"\u0000"}));
        let reply = storage.upsert(ITEMS, &[&good, &with(&item("bad", &holdings), change)]).await;
        assert_refused(reply, status, words);
    }
    assert_eq!(storage.found(ITEMS, "cql.allRecords=1", "hrid").await, ["Étude"]);
}

#[tokio::test]
async fn a_long_note_in_a_holdings_batch_is_a_500() {
    let storage = Storage::start();
    let long =
        with(&holdings("a", &instance("a")), json!({"notes": [{"note": "𝄞".repeat(16_001)}]}));
    assert_refused(storage.upsert(HOLDINGS, &[&long]).await, 500, "32,000 character limit");
}

#[tokio::test]
async fn a_barcode_passes_on_only_if_its_giver_comes_first() {
    let storage = Storage::start();
    let [_, holdings, giver] = storage.shelve("giver").await;
    storage
        .upsert(ITEMS, &[&with(&giver, json!({"barcode": "1", "_version": 1}))])
        .await
        .expect(201);
    let giver = with(&giver, json!({"_version": 2}));
    let taker = with(&item("taker", &holdings), json!({"barcode": "1"}));

    storage.upsert(ITEMS, &[&taker, &giver]).await.expect(422);
    storage.upsert(ITEMS, &[&giver, &taker]).await.expect(201);
    assert_eq!(storage.found(ITEMS, "barcode==1", "hrid").await, ["taker"]);
}

#[tokio::test]
async fn reference_data_is_enforced_once_its_table_has_a_row() {
    let storage = Storage::start();
    let [instance, holdings, _] = storage.shelve("a").await;
    let book = storage.post("/material-types", &json!({"name": "book"})).await.expect(201).json;
    let code =
        json!({"name": "Gift", "code": "g", "source": "local", "statisticalCodeTypeId": ANY_TYPE});
    storage.post("/statistical-codes", &code).await.expect(201);

    let item = item("b", &holdings);
    let words = format!(
        "Cannot set item.materialtypeid = {ANY_TYPE} because it does not exist in material_type.id."
    );
    assert_refused(storage.upsert(ITEMS, &[&item]).await, 422, &words);
    let coded = with(&instance, json!({"_version": 1, "statisticalCodeIds": [ANY_TYPE]}));
    assert_refused(
        storage.upsert(INSTANCES, &[&coded]).await,
        422,
        &format!("with id={}", id(&instance)),
    );

    storage.upsert(ITEMS, &[&with(&item, json!({"materialTypeId": book["id"]}))]).await.expect(201);
    assert_refused(
        storage.delete("/material-types", &book).await,
        400,
        "still referenced from table item",
    );
    storage.delete(ITEMS, &item).await.expect(204);
    storage.delete("/material-types", &book).await.expect(204);
}

#[tokio::test]
async fn a_delete_by_query_removes_all_its_matches_or_none() {
    let storage = Storage::start();
    let [_, holdings, item] = storage.shelve("parent").await;
    storage.upsert(INSTANCES, &[&instance("childless")]).await.expect(201);

    assert_refused(storage.delete_where(INSTANCES, " ").await, 400, "query parameter is empty");
    let refused = storage.delete_where(INSTANCES, "source==test").await;
    assert_refused(refused, 400, r#"is still referenced from table "holdings_record""#);
    assert_eq!(
        storage.found(INSTANCES, "id=\"\" sortBy hrid", "hrid").await,
        ["childless", "parent"]
    );

    storage.delete(ITEMS, &item).await.expect(204);
    storage.delete(HOLDINGS, &holdings).await.expect(204);
    storage.delete(HOLDINGS, &holdings).await.expect(404);
    storage.delete_where(INSTANCES, "source==test").await.expect(204);
    assert_eq!(storage.get(INSTANCES).await.json["totalRecords"], 0);
}
