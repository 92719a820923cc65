//! What a feed can say of a local authority, and what the module keeps of it.

use super::*;
use crate::support::relay::{Relay, Treatment, answer};

async fn stored(gateway: &Gateway, reply: &Reply) -> Value {
    let id = reply.json["authorities"][0]["id"].as_str().unwrap();
    gateway.storage.get(&format!("{AUTHORITIES}/{id}")).await.json
}

/// Has the module drop these properties, as one does that does not know them.
fn drop_silently(relay: &Relay, names: &'static [&str]) {
    relay.follow(move |call, storage| {
        match call.path.starts_with(AUTHORITIES) && call.is_write() {
            true => {
                let sent: Value = serde_json::from_slice(&call.body).unwrap();
                let kept = names.iter().fold(sent, |sent, name| sent.without(name)).to_string();
                let (status, body) =
                    storage.send(call, call.method.clone(), &call.target, kept.as_bytes());
                answer(status, &String::from_utf8_lossy(&body))
            }
            false => Treatment::Pass,
        }
    });
}

#[tokio::test]
async fn a_natural_id_of_the_feed_draws_no_number_and_is_given_to_no_other() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let given = |key, id| body(key, key).with("naturalId", id);
    let reply = gateway
        .put(keeping([given("x", "loc1"), given("y", " own7 ").without("sourceFile")]))
        .await;
    assert_eq!(numbers(&reply.expect(200)), ["loc1", "own7"]);
    assert!(relay.take_writes().iter().all(|call| !call.path.ends_with("/hrid")));

    let more = keeping([body("z", "Any"), given("w", "loc2"), given("y", "own8"), body("x", "x")]);
    assert_eq!(numbers(&gateway.put(more).await.expect(200)), ["loc3", "loc2", "own8", "loc1"]);
    let doubles = keeping([
        given("v", "OWN 8"),
        given("u", "own9"),
        given("t", "own9"),
        given("s", "pending:1"),
    ]);
    let reply = gateway.put(doubles).await.expect(207);
    assert_eq!((numbers(&reply), reply.errors().len()), (vec!["own9"], 3));
    assert_eq!(reply.errors()[0]["shortMessage"], "Another authority has this natural id");
}

#[tokio::test]
async fn a_source_file_that_exists_is_named_by_its_id_or_its_code() {
    let gateway = Gateway::start();
    gateway.insert(FILES, json!({"id": TYPE, "code": "own", "name": "Own"})).await;
    let from = |key, file| body(key, "Any").with("sourceFile", file);
    let sent = keeping([
        from("code", json!({"code": "OWN", "name": ""})),
        from("id", json!({"id": TYPE})),
        body("flat", "Any").without("sourceFile").with("sourceFileId", TYPE),
        from(
            "new",
            json!({"id": CODE, "code": "new", "name": "New", "hridManagement": {"startNumber": 5}}),
        ),
        from("no code", json!({"code": "none"})),
        from("no id", json!({"id": UNKNOWN})),
        body("code", "Any").without("sourceFile").with("source", "Own"),
        from("same name", json!({"code": "two", "name": "Own"})),
        from("only a name", json!({"name": "Own"})),
    ]);
    let reply = gateway.put(sent).await.expect(207);
    assert_eq!(numbers(&reply), ["own1", "own2", "own3", "new5"]);
    for text in [
        r#"No source file has the code \"none\""#,
        "No source file has the id",
        "Use that code",
        "needs a code or an id",
    ] {
        assert!(reply.text.contains(text), "{text}");
    }
    assert_eq!(gateway.storage.get(&format!("{FILES}/{CODE}")).await.json["name"], "New");
}

#[tokio::test]
async fn any_difference_is_written_and_with_write_unchanged_everything() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let note = json!({"noteTypeId": TYPE, "note": "Check"});
    let first = body("x", "Any").with("notes", [note.clone().with("staffOnly", true)]);
    gateway.put(keeping([first])).await.expect(200);
    for (name, value) in [
        ("notes", json!([note])),
        ("saftBroaderTerm", json!([{"headingRef": "Guilds", "headingType": "topicalTerm"}])),
        ("colour", json!("red")),
        ("notes", json!([])),
    ] {
        for writes in [1, 0] {
            relay.take_calls();
            let reply = gateway.put(keeping([body("x", "Any").with(name, value.clone())])).await;
            assert_eq!(
                (relay.take_writes().len(), reply.warning_codes().len()),
                (writes, 0),
                "{name}"
            );
            assert_eq!(stored(&gateway, &reply).await[name], value);
        }
    }
    gateway.set_query("writeUnchanged=true");
    gateway.put_all([keeping([body("x", "Any")]), keeping([body("x", "Any")])]).await.expect(200);
    assert_eq!(
        relay.take_writes().iter().filter(|call| call.path.starts_with(AUTHORITIES)).count(),
        1
    );
}

#[tokio::test]
async fn a_former_heading_becomes_a_see_from_form_unless_the_feed_states_those() {
    let gateway = Gateway::start();
    for (sent, expected) in [
        (body("x", "Hive"), Value::Null),
        (body("x", "Skep"), json!(["Hive"])),
        (body("x", "SKEP"), json!(["Hive"])),
        (body("x", "Hive"), json!(["SKEP"])),
        (body("x", "Comb").with("sftCorporateName", ["Wax"]), json!(["Wax"])),
    ] {
        let reply = gateway.put(keeping([sent])).await.expect(200);
        assert_eq!(stored(&gateway, &reply).await["sftCorporateName"], expected);
    }
}

#[tokio::test]
async fn a_property_that_the_module_drops_is_a_warning() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    drop_silently(&relay, &["colour"]);
    for _ in ["created", "updated"] {
        let reply =
            gateway.put(keeping([body("x", "Any").with("colour", "red")])).await.expect(200);
        assert_eq!(reply.warning_codes(), ["VALUE_NOT_KEPT"]);
        assert!(reply.text.contains("did not keep colour of"));
    }
}

#[tokio::test]
async fn a_heading_that_the_module_drops_is_an_error_and_costs_no_link_heading_or_number() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    drop_silently(&relay, &["namedEvent"]);
    let event = |key| body(key, "").with("namedEvent", "Great flood");
    let naming = |key| json!({"value": "Great flood", "authorityKey": key});
    let entries = [naming("x"), naming("y"), subject("Great flood.", Some("own1"))];
    for authorities in [
        [event("x"), event("z")],
        [event("y").with("naturalId", "own1"), event("x")],
        [event("x"), event("y")],
    ] {
        let reply = gateway
            .put(controlled("subjects", entries.clone()).with("authorities", authorities))
            .await;
        assert_eq!(actions(&reply), "FAILED -, FAILED -, FAILED -");
        assert_eq!(reply.expect(207).text.matches("heading of the type namedEvent").count(), 4);
    }

    let mended = gateway.put(keeping([body("x", "Flood Trust")])).await.expect(200);
    assert_eq!(numbers(&mended), ["loc1"]);
    gateway
        .put(controlled("subjects", [naming("x")]).with("authorities", [event("x")]))
        .await
        .expect(207);
    assert_eq!(stored(&gateway, &mended).await["corporateName"], "Flood Trust");
    assert_eq!(subjects(&gateway, "a").await, "Flood Trust*");
}

#[tokio::test]
async fn one_key_with_two_headings_and_a_misspelt_natural_id_are_warnings() {
    let gateway = Gateway::start();
    let sets = [
        keeping([body("x", "Ferries")]),
        keeping([body("x", "Smith family")]).with("instance.hrid", "b"),
    ];
    assert_eq!(gateway.put_all(sets).await.expect(200).warning_codes(), ["VALUE_NOT_KEPT"]);
    let misspelt = keeping([body("y", "Any").with("naturalID", "own7")]);
    assert_eq!(gateway.put(misspelt).await.expect(200).warning_codes(), ["UNKNOWN_KEY"]);
}
