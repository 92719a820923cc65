//! Source files, authorities and links.

use std::collections::BTreeSet;

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use super::{ANY_TYPE, Storage};
use crate::support::{Reply, fixtures::Vary};

const FILES: &str = "/authority-source-files";
const AUTHORITIES: &str = "/authority-storage/authorities";

fn code(reply: Reply) -> Value {
    reply.expect(422).json["errors"][0]["code"].clone()
}

#[tokio::test]
async fn no_number_is_given_twice_under_concurrency_or_after_a_crash() {
    let mut storage = Storage::start();
    let file = json!({"id": ANY_TYPE, "name": "Local", "code": "loc", "hridManagement": {"startNumber": 0}});
    let created = storage.post(FILES, &file).await.expect(201).json;
    assert_eq!(json!([created["source"], created["codes"]]), json!(["local", ["loc"]]));
    let (path, mut drawn) = (format!("{FILES}/{ANY_TYPE}/hrid"), BTreeSet::new());
    for _ in 0..2 {
        for reply in
            join_all((0..20).map(|_| Reply::to(storage.request(Method::POST, &path)))).await
        {
            drawn.insert(reply.expect(200).json["hrid"].as_str().unwrap().to_owned());
        }
        storage = Storage::start_in(storage.kill());
    }
    assert_eq!(drawn, (0..40).map(|number| format!("loc{number}")).collect());
}

#[tokio::test]
async fn a_source_file_is_unique_in_four_ways_and_stays_while_it_has_authorities() {
    let storage = Storage::start();
    let file = json!({"id": ANY_TYPE, "name": "Local", "code": "loc", "baseUrl": "id.example/"});
    storage.post(FILES, &file).await.expect(201);
    for (name, expected) in [("name", "104"), ("baseUrl", "105"), ("code", "106"), ("id", "111")] {
        let other = json!({"name": "Other", "code": "other"}).with(name, file[name].clone());
        assert_eq!(code(storage.post(FILES, &other).await), expected);
    }
    storage.post(FILES, &json!({"name": "Digits", "code": "n1"})).await.expect(422);
    storage
        .post(
            AUTHORITIES,
            &json!({"source": "MARC", "naturalId": "loc1", "sourceFileId": ANY_TYPE}),
        )
        .await
        .expect(201);
    storage.send(Method::DELETE, &format!("{FILES}/{ANY_TYPE}"), &json!({})).await.expect(422);
    storage.get(&format!("{FILES}?limit=2001")).await.expect(400);
}

#[tokio::test]
async fn a_patch_needs_the_version_and_renumbers_only_a_source_file_without_authorities() {
    let (storage, path) = (Storage::start(), format!("{FILES}/{ANY_TYPE}"));
    storage
        .post(FILES, &json!({"id": ANY_TYPE, "name": "Local", "code": "loc", "type": "Names"}))
        .await
        .expect(201);
    storage.post(FILES, &json!({"name": "Other", "code": "other"})).await.expect(201);
    let patch = async |body: Value| storage.send(Method::PATCH, &path, &body).await;
    let draw = async || {
        Reply::to(storage.request(Method::POST, &format!("{path}/hrid"))).await.json["hrid"].clone()
    };
    patch(json!({"name": "Ours"})).await.expect(422);
    patch(json!({"_version": 0, "code": "l0c"})).await.expect(422);
    assert_eq!(code(patch(json!({"_version": 0, "name": "Other"})).await), "104");
    let renumbering = json!({"code": "own", "hridManagement": {"startNumber": 70}});
    for (version, drawn) in [(0, "own70"), (1, "own71")] {
        patch(renumbering.clone().with("_version", version)).await.expect(204);
        assert_eq!(draw().await, drawn);
    }
    patch(json!({"_version": 1, "name": "Stale"})).await.expect(409);

    let authority = json!({"source": "MARC", "naturalId": "own70", "sourceFileId": ANY_TYPE});
    storage.post(AUTHORITIES, &authority).await.expect(201);
    for name in ["code", "hridManagement"] {
        patch(renumbering.clone().without(name).with("_version", 2)).await.expect(422);
    }
    patch(json!({"_version": 2, "name": "Ours", "selectable": false})).await.expect(204);
    assert_eq!(
        storage.get(&path).await.json,
        json!({
            "id": ANY_TYPE, "name": "Ours", "codes": ["own"], "type": "Names", "source": "local",
            "selectable": false, "hridManagement": {"startNumber": 70}, "_version": 3,
        })
    );
    let unknown = format!("{FILES}/{}", uuid::Uuid::nil());
    storage.send(Method::PATCH, &unknown, &json!({"_version": 0})).await.expect(404);
}

#[tokio::test]
async fn an_authority_has_one_heading_a_version_and_an_id_that_stays_taken() {
    let (storage, path) = (Storage::start(), format!("{AUTHORITIES}/{ANY_TYPE}"));
    let sent = json!({"id": ANY_TYPE, "source": "MARC", "naturalId": "n1", "personalName": "A", "genreTerm": "B"});
    storage.post(AUTHORITIES, &sent.clone().without("naturalId")).await.expect(422);
    assert_eq!(
        code(storage.post(AUTHORITIES, &sent.clone().with("sourceFileId", ANY_TYPE)).await),
        "112"
    );
    let stored = storage.post(AUTHORITIES, &sent).await.expect(201).json;
    assert_eq!(stored, sent.clone().without("genreTerm").with("_version", 0));
    for status in [204, 409] {
        storage.send(Method::PUT, &path, &stored).await.expect(status);
    }
    storage.send(Method::DELETE, &path, &json!({})).await.expect(204);
    storage.get(&path).await.expect(404);
    assert_eq!(storage.get(&format!("{AUTHORITIES}?deleted=true")).await.json["totalRecords"], 1);
    assert_eq!(code(storage.post(AUTHORITIES, &sent).await), "109");
    storage.get(&format!("{AUTHORITIES}?query=naturalId==(")).await.expect(422);
}

#[tokio::test]
async fn links_are_replaced_whole_and_keep_their_ids() {
    let (storage, path) = (Storage::start(), format!("/links/instances/{ANY_TYPE}"));
    let authority =
        storage.post(AUTHORITIES, &json!({"source": "MARC", "naturalId": "n1"})).await.json;
    let link = |rule: u8| json!({"instanceId": ANY_TYPE, "authorityId": authority["id"], "linkingRuleId": rule});
    let put =
        async |links: Value| storage.send(Method::PUT, &path, &json!({ "links": links })).await;
    put(json!([link(1), link(12)])).await.expect(204);
    put(json!([link(12)])).await.expect(204);
    put(json!([link(1).with("authorityId", ANY_TYPE)])).await.expect(404);
    put(json!([link(1).with("instanceId", authority["id"].clone())])).await.expect(422);
    let expected = link(12).with("id", 2).with("authorityNaturalId", "n1").with("status", "ACTUAL");
    assert_eq!(storage.get(&path).await.json, json!({"links": [expected], "totalRecords": 1}));
}
