//! Keys that are misspelt or misplaced, and instructions beside the sets of a batch.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*, members::*};

fn keep_all() -> Value {
    matching("hrid", ".*")
}

fn message(reply: &Reply) -> &str {
    reply.json["warnings"][0]["message"].as_str().unwrap()
}

async fn put_batch(gateway: &Gateway, body: Value) -> Reply {
    gateway.send(Method::PUT, "/inventory-batch-upsert-hrid", &body).await
}

#[tokio::test]
async fn a_set_with_a_slip_is_written_and_deletes_nothing() {
    let gateway = Gateway::start();
    let bound = item("a-i").with("boundWithHoldings", [json!({"hrid": "b-h"})]);
    let full = set("a", [holdings("a-h", [bound, item("j")]), holdings("g", [])])
        .with("instanceRelations.parentInstances", [related("b")]);
    gateway.put_all([simple("b"), full]).await.expect(200);
    let before = gateway.stored().await;
    let emptied = set("a", [holdings("a-h", [item("a-i").with("boundWithHoldings", json!([]))])])
        .with("instanceRelations.parentInstances", json!([]));
    for (path, value, likely) in [
        ("processing.items.retainOmittedRecord", keep_all(), "rename it to item"),
        ("processing.item.retainOmittedRecords", keep_all(), "rename it to retainOmittedRecord"),
        ("processing.retainOmittedRecord", keep_all(), "processing.item"),
        ("items", json!([item("j")]), "holdingsRecords[]"),
    ] {
        let sent = emptied.clone().with(path, value).with("instance.title", path);
        let reply = (gateway.put(sent).await.expect(200))
            .counted("ITEM", "DELETE SKIPPED 1, UPDATE COMPLETED 1")
            .counted("HOLDINGS_RECORD", "DELETE SKIPPED 1, UPDATE COMPLETED 1")
            .counted("INSTANCE_RELATIONSHIP", "DELETE SKIPPED 1");
        assert_eq!(reply.json["boundWith"]["DELETE"]["SKIPPED"], 1);
        assert!(
            reply.warning_codes() == ["UNKNOWN_KEY"] && message(&reply).contains(likely),
            "{}",
            reply.text
        );
        let stored = gateway.stored().await;
        assert_eq!((stored.outline(), stored.links()), (before.outline(), before.links()));
        assert_eq!(stored.instances["a"]["title"], path);
    }
    let own_keys = emptied.with("processing.harvest.items", 3).with("original", "<record/>");
    assert_eq!(gateway.put(own_keys).await.expect(200).warning_codes(), [""; 0]);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) b(b-h(b-i))");
}

#[tokio::test]
async fn a_slip_costs_no_other_set_its_deletes_but_for_what_it_names() {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [item("meant"), item("goes")])])).await.expect(200);
    let taker = set("b", [holdings("g", [])]).with("items", [item("meant")]);
    let reply = gateway.put_all([set("a", [holdings("h", [])]), taker]).await.expect(200);
    assert_eq!(reply.json["warnings"][0]["set"], 1);
    assert_eq!(gateway.stored().await.outline(), "a(h(meant)) b(g)");
}

#[tokio::test]
async fn a_delete_with_a_slip_deletes_nothing() {
    let gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    gateway
        .contribute(BY_KEY, [NORTH.record("n", "k", [NORTH.shelf("N", [])]), NORTH.bare("m", "l")])
        .await
        .expect(200);
    let before = gateway.stored().await;
    let reply = gateway.delete("a", json!({"item": {"blockDelete": keep_all()}})).await.expect(200);
    assert_eq!(reply.counted("INSTANCE", "DELETE SKIPPED 1").warning_codes(), ["UNKNOWN_KEY"]);
    for local in ["n", "m"] {
        let sent = NORTH.naming(local).with("item.blockDeletion", keep_all());
        assert_eq!(gateway.withdraw(sent).await.expect(200).warning_codes(), ["UNKNOWN_KEY"]);
    }
    assert_eq!(gateway.stored().await, before);

    let of_an_upsert = json!({"batchIndex": 1, "localIdentifier": "x", "item": {"status": {"policy": "retain"}, "retainExistingValues": {}}});
    let reply = gateway.delete("a", of_an_upsert).await.counted("INSTANCE", "DELETE COMPLETED 1");
    assert_eq!(reply.warning_codes(), [""; 0]);
}

#[tokio::test]
async fn a_request_that_a_slip_makes_unusable_names_it() {
    let gateway = Gateway::start();
    let reply = gateway.put(json!({"Instance": instance("a")})).await.expect(400);
    assert!(reply.text.contains("Instance is not read: rename it to instance"), "{}", reply.text);
    let reply = put_batch(&gateway, json!({"inventoryRecordSet": []})).await.expect(400);
    assert!(reply.text.contains("rename it to inventoryRecordSets"), "{}", reply.text);
    let misspelt = json!({"instance": instance("a").without("hrid").with("HRID", "a")});
    assert!(message(&gateway.put(misspelt).await.expect(422)).contains("rename it to hrid"));
    let reply = gateway.send(Method::DELETE, "/inventory-upsert-hrid", &json!({"Hrid": "a"})).await;
    assert!(message(&reply.expect(404)).contains("rename it to hrid"));
}

#[tokio::test]
async fn what_a_fetch_or_a_reply_gives_is_no_slip() {
    let gateway = Gateway::start();
    for (method, route, body) in crate::project::examples() {
        let reply = gateway.send(method, &route, &body).await;
        assert!(!reply.warning_codes().contains(&"UNKNOWN_KEY"), "{}", reply.text);
    }
    for (hrid, instance) in gateway.stored().await.instances {
        let route = if instance["matchKey"].is_null() {
            "/inventory-upsert-hrid"
        } else {
            "/shared-inventory-upsert-matchkey"
        };
        let fetched = gateway.get(&format!("{route}/fetch/{hrid}")).await.expect(200).json;
        let reply = gateway.send(Method::PUT, route, &fetched).await.expect(200);
        let again = gateway
            .send(
                Method::PUT,
                route,
                &reply.json.clone().without("processing").without("instanceRelations"),
            )
            .await;
        assert_eq!([reply.warning_codes(), again.warning_codes()].concat(), [""; 0], "{hrid}");
    }
}

#[tokio::test]
async fn a_protection_on_a_field_that_cannot_be_there_is_incomplete() {
    let gateway = Gateway::start();
    for (field, left, advice) in [
        ("barCode", "a(a-h(a-i))", Some("unlike barcode")),
        ("status.name", "a(a-h(a-i))", Some("no property")),
        ("materialType", "a(a-h(a-i))", Some("unlike materialTypeId")),
        ("barcode", "a", None),
        ("order", "a", None),
    ] {
        gateway.put(simple("a")).await.expect(200);
        let sent = set("a", []).with("processing.item.retainOmittedRecord", matching(field, ".*"));
        let reply = gateway.put(sent).await.expect(200);
        assert_eq!(gateway.stored().await.outline(), left, "{field}");
        assert_eq!(reply.warning_codes(), Vec::from_iter(advice.map(|_| "INCOMPLETE_PROTECTION")));
        assert!(advice.is_none_or(|advice| message(&reply).contains(advice)), "{}", reply.text);
    }
}

#[tokio::test]
async fn a_protection_that_just_misses_keeps_what_it_may_have_meant() {
    let gateway = Gateway::start();
    let (kept, emptied) = ("a(a-h(a-i))", || set("a", [holdings("a-h", [])]));
    for (block, field, pattern, left, advice) in [
        ("holdingsRecord", "barcode", "B.*", kept, Some("which is a property of ITEM")),
        ("instance", "barcode", "B.*", kept, Some("which is a property of ITEM")),
        ("instance", "hrid", ".*", "a(a-h)", None),
        ("item", "hrid", " ", kept, Some("needs both")),
        ("item", "status", "Available", kept, Some("put .* before and after")),
        ("item", "status", ".*name=Available.*", kept, None),
        ("item", "status", "Missing", "a(a-h)", None),
        ("holdingsRecord", "callNumber", ".*", "a(a-h)", None),
    ] {
        gateway.put(simple("a")).await.expect(200);
        let path = format!("processing.{block}.retainOmittedRecord");
        let reply = gateway.put(emptied().with(&path, matching(field, pattern))).await.expect(200);
        assert_eq!(gateway.stored().await.outline(), left, "{field} {pattern}");
        assert_eq!(reply.warning_codes(), Vec::from_iter(advice.map(|_| "INCOMPLETE_PROTECTION")));
        assert!(advice.is_none_or(|advice| message(&reply).contains(advice)), "{}", reply.text);
    }
    gateway.put(simple("a")).await.expect(200);
    let block = json!({"item": {"blockDeletion": keep_all()}});
    for stray in [json!({"processing": block}), json!({"procesing": block}), block, keep_all()] {
        let reply = put_batch(&gateway, json!({"inventoryRecordSets": [emptied(), stray]})).await;
        assert_eq!(reply.expect(207).warning_codes()[0], "UNKNOWN_KEY");
        assert_eq!(gateway.stored().await.outline(), kept);
    }
}

#[tokio::test]
async fn a_misspelt_local_identifier_doubles_no_holdings() {
    for gateway in [Gateway::start(), Gateway::consortium().await] {
        let record = |call_number| NORTH.record("n", "k", [NORTH.shelf(call_number, [])]);
        gateway.contribute(BY_KEY, [record("N")]).await.expect(200);
        let before = gateway.stored().await;
        for (call_number, status) in [("N", 200), ("changed", 207)] {
            let naming = NORTH.naming("n").without("localIdentifier").with("localIdentifer", "n");
            let sent = record(call_number).with("processing", naming);
            let reply = gateway.contribute(BY_KEY, [sent]).await.expect(status);
            assert_eq!(reply.warning_codes(), ["UNKNOWN_KEY"]);
            assert_eq!(gateway.stored().await, before);
        }
    }
}

#[tokio::test]
async fn instructions_beside_the_sets_are_defaults() {
    let gateway = Gateway::start();
    let emptied = |hrid| set(hrid, []);
    let sets = [
        emptied("a"),
        emptied("b").with("processing.item.status.policy", "retain"),
        emptied("c").with("processing.item.retainOmittedRecord", matching("hrid", "none")),
    ];
    gateway.put_all(["a", "b", "c"].map(simple)).await.expect(200);
    let body = batch(sets).with("processing.item.blockDeletion", keep_all());
    assert_eq!(put_batch(&gateway, body).await.expect(200).warning_codes(), [""; 0]);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) b(b-h(b-i)) c");

    let both = || batch([emptied("a"), emptied("b")]);
    for (path, value) in [
        ("procesing.item.blockDeletion", keep_all()),
        ("processing.items.blockDeletion", keep_all()),
        ("processing.localIdentifier", json!("one for all")),
    ] {
        let reply = put_batch(&gateway, both().with(path, value)).await.expect(200);
        assert_eq!(reply.warning_codes(), ["UNKNOWN_KEY"; 2], "{path}");
    }
    let unusable = both().with("processing.item.blockDeletion", matching("hrid", "("));
    assert_eq!(put_batch(&gateway, unusable).await.expect(207).errors().len(), 2);
    assert_eq!(gateway.stored().await.items.len(), 2);
}

async fn send_text(gateway: &Gateway, method: Method, path: &str, body: String) -> Reply {
    let request = gateway.request(method, path).header("Content-Type", "application/json");
    Reply::to(request.body(body)).await
}

#[tokio::test]
async fn a_key_of_ours_that_is_given_twice_refuses_its_set() {
    let gateway = Gateway::start();
    let full = set("a", [holdings("h", [item("i"), item("j")]), holdings("g", [])]);
    gateway.put(full.clone()).await.expect(200);
    let before = gateway.stored().await;
    let put = async |path, body| send_text(&gateway, Method::PUT, path, body).await;
    let (single, many) = ("/inventory-upsert-hrid", "/inventory-batch-upsert-hrid");
    let text = full.to_string();
    let also = |member: &str| format!("{},{member}}}", &text[..text.len() - 1]);
    for (body, place) in [
        (text.replacen("},{", ",", 1), "holdingsRecords[0].items[0].hrid is given twice"),
        (also(r#""holdings\u0052ecords":[]"#), "holdingsRecords is given twice"),
        (
            also(r#""processing":{"item":{"status":{}},"item":{}}"#),
            "processing.item is given twice",
        ),
    ] {
        let reply = put(single, body.clone()).await.expect(400);
        assert!(reply.text.contains(place), "{}", reply.text);
        let reply = put(many, format!(r#"{{"inventoryRecordSets":[{body}]}}"#)).await.expect(207);
        assert!(reply.text.contains(place), "{}", reply.text);
    }
    let emptied = set("a", []);
    let twice = format!(r#"{{"inventoryRecordSets":[{text}],"inventoryRecordSets":[{emptied}]}}"#);
    assert!(put(many, twice).await.expect(400).text.contains("inventoryRecordSets is given twice"));
    let keeping = format!(r#""processing":{{"item":{{"blockDeletion":{}}}}}"#, keep_all());
    put(many, format!(r#"{{{keeping},"inventoryRecordSets":[{emptied}],"processing":{{}}}}"#))
        .await
        .expect(207);
    let delete = format!(r#"{{"hrid":"a",{keeping},"processing":{{}}}}"#);
    send_text(&gateway, Method::DELETE, single, delete).await.expect(400);

    // What the dropped value names is not deleted by another set either.
    let taker =
        set("b", [holdings("k", [item("i"), item("j")])]).to_string().replacen("},{", ",", 1);
    let giver = set("a", [holdings("h", []), holdings("g", [])]);
    put(many, format!(r#"{{"inventoryRecordSets":[{giver},{taker}]}}"#)).await.expect(207);
    assert_eq!(gateway.stored().await, before);

    let harmless = format!(r#""instance":{},"note":"a: \"b\"","note":2"#, full["instance"]);
    assert_eq!(put(single, also(&harmless)).await.expect(200).warning_codes(), [""; 0]);
}

#[tokio::test]
async fn a_value_that_makes_an_instruction_idle_draws_a_warning() {
    let gateway = Gateway::start();
    let (omitted, listed) =
        ("retainExistingValues.forOmittedProperties", "retainExistingValues.forTheseProperties");
    for (path, value, advice) in [
        ("status.policy", json!("keep"), Some(r#"Write "retain" or "overwrite""#)),
        ("status.policy", json!("Retain"), None),
        ("status.ifStatusWas", json!([{"name": "Checked Out"}]), Some(r#"Write "Checked out""#)),
        ("status.ifStatusWas", json!([{"name": "Checked out"}, {"name": ""}]), None),
        (omitted, json!("yes"), Some("counts as false")),
        (omitted, json!("FALSE"), None),
        (omitted, json!(""), None),
        (listed, json!(["barCode"]), Some(r#"Write "barcode""#)),
        (listed, json!(["status.name"]), Some(r#"Write "status""#)),
        (listed, json!(["barcode", "ofNextYearsRelease"]), None),
    ] {
        gateway.put(simple("a")).await.expect(200);
        let sent = set("a", []).with(&format!("processing.item.{path}"), value);
        let reply = gateway.put(sent).await.expect(200).counted("ITEM", "DELETE COMPLETED 1");
        assert_eq!(
            reply.warning_codes(),
            Vec::from_iter(advice.map(|_| "UNKNOWN_VALUE")),
            "{path}"
        );
        assert!(advice.is_none_or(|advice| message(&reply).contains(advice)), "{}", reply.text);
    }
}
