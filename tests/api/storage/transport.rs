//! Tenants, headers and limits.

use super::*;

#[tokio::test]
async fn tenants_share_neither_records_nor_keys_nor_reference_data() {
    let storage = Storage::start();
    let [instance, holdings, _] = storage.shelve("a").await;
    let other = storage.for_tenant("other");
    other.get(&path_of(INSTANCES, &instance)).await.expect(404);
    other.send(Method::POST, HOLDINGS, &holdings).await.expect(422);

    let same_keys =
        with(&instance, json!({"identifiers": [{"value": "x1", "identifierTypeId": ANY_TYPE}]}));
    other.send(Method::POST, INSTANCES, &same_keys).await.expect(201);
    other.send(Method::POST, "/loan-types", &json!({"name": "short"})).await.expect(201);
    other
        .send(Method::DELETE, &format!("{ITEMS}?query=cql.allRecords=1"), &Value::Null)
        .await
        .expect(204);

    storage.shelve("b").await;
    assert_eq!(storage.get(ITEMS).await.json["totalRecords"], 2);
    assert_eq!(storage.query(INSTANCES, "identifiers=x1").await.json["totalRecords"], 0);
}

#[tokio::test]
async fn a_missing_or_malformed_tenant_is_refused() {
    let storage = Storage::start();
    assert_refused(Reply::to(storage.bare(Method::GET, ITEMS)).await, 400, "Tenant must be set");
    for tenant in ["", "../outside", "a'b", &"a".repeat(64)] {
        let reply = storage.for_tenant(tenant).send(Method::POST, INSTANCES, &instance("a")).await;
        assert_refused(reply, 400, "X-Okapi-Tenant must be");
    }
    Reply::to(storage.bare(Method::GET, "/admin/health")).await.expect(200);
}

#[tokio::test]
async fn other_modules_are_absent_as_in_okapi() {
    let storage = Storage::start();
    for path in ["/orders-storage/po-lines", "/locations-and-more", "/item-storage/items/a/b", "/"]
    {
        assert_refused(storage.get(path).await, 404, "No suitable module found");
    }
    assert_eq!(
        storage.get("/user-tenants?limit=1").await.json,
        json!({"userTenants": [], "totalRecords": 0})
    );
}

#[tokio::test]
async fn a_request_line_may_have_4096_bytes() {
    let storage = Storage::start();
    let start = format!("{ITEMS}?query=hrid==");
    let longest = start.clone() + &"x".repeat(4096 - "GET  HTTP/1.1".len() - start.len());
    storage.get(&longest).await.expect(200);
    storage.get(&(longest + "x")).await.expect(414);
}

#[tokio::test]
async fn media_types_parameters_and_bodies_are_checked() {
    let storage = Storage::start();
    let post = |body: &str| storage.request(Method::POST, INSTANCES).body(body.to_owned());
    for (request, words) in [
        (
            storage.request(Method::DELETE, ITEMS).header("Accept", "application/json"),
            "Accept header",
        ),
        (post("{}").header("Content-Type", "text/xml"), "Content-type header"),
        (post(r#"{"title":"#), "Json content error"),
        (post(&format!(r#"{{"title":{}"#, "[".repeat(100_000))), "recursion limit"),
        (storage.request(Method::GET, ITEMS).query(&[("limit", "-1")]), "'limit' parameter"),
    ] {
        assert_refused(Reply::to(request).await, 400, words);
    }
}

#[tokio::test]
async fn a_batch_may_have_10000_records() {
    let storage = Storage::start();
    let record = item("a", &holdings("a", &instance("a")));
    assert_refused(storage.upsert(ITEMS, &vec![&record; 10_001]).await, 413, "but got 10001");
}
