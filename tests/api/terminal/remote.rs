//! Loading through a gateway that behaves as the Java module does.

use std::{collections::HashSet, sync::Mutex};

use serde_json::{Value, json};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers::any};

use super::Desk;
use crate::support::fixtures::*;

/// Refuses a batch whole for one set, names no set for another, and knows no dry run.
async fn java_module() -> MockServer {
    let stored = Mutex::new(HashSet::new());
    let respond = move |request: &Request| {
        let sets = request.body_json::<Value>().unwrap()["inventoryRecordSets"]
            .as_array()
            .unwrap()
            .clone();
        let has = |hrid: &str| sets.iter().any(|set| set["instance"]["hrid"] == hrid);
        if has("malformed") {
            return ResponseTemplate::new(400).set_body_string("Bad Request: schema violation");
        }
        let is_new =
            |set: &&Value| stored.lock().unwrap().insert(set["instance"]["hrid"].to_string());
        let created = sets.iter().filter(is_new).count();
        let metrics = json!({"INSTANCE": {"CREATE": {"COMPLETED": created}, "UPDATE": {"COMPLETED": sets.len() - created}}});
        if has("unnamed") {
            let error = json!({"message": {"errors": [{"message": "No relation"}]}, "requestJson": null, "entity": {}});
            ResponseTemplate::new(207).set_body_json(json!({"metrics": metrics, "errors": [error]}))
        } else {
            ResponseTemplate::new(200).set_body_json(json!({"metrics": metrics}))
        }
    };
    let server = MockServer::start().await;
    Mock::given(any()).respond_with(respond).mount(&server).await;
    server
}

#[tokio::test]
async fn a_failure_that_names_no_set_is_traced_to_its_line() {
    let java = java_module().await;
    let desk = Desk::with_feed(&["a", "malformed", "c", "d", "unnamed", "f"].map(bare));
    let ran = desk.run(&format!(
        "load feed.jsonl --gateway {} --storage-url http://127.0.0.1:9 --tenant t --json",
        java.uri()
    ));
    let ran = ran.expect(1);
    assert_eq!(
        (ran.failed_lines(), &ran.json()["metrics"]["INSTANCE"]["CREATE"]["COMPLETED"]),
        (vec![2, 5], &json!(5))
    );
    assert_eq!(ran.json()["metrics"]["INSTANCE"]["UPDATE"]["COMPLETED"], 0);
    assert_eq!(
        java.received_requests().await.unwrap()[0].headers["x-okapi-url"],
        "http://127.0.0.1:9"
    );
}

#[tokio::test]
async fn nothing_is_sent_to_a_gateway_that_would_ignore_a_dry_run() {
    let (java, desk) = (java_module().await, Desk::with_feed(&[bare("a")]));
    for flag in ["--dry-run", "--max-deletes 5", "--max-title-deletes 5", "--authority-control"] {
        desk.run(&format!("load feed.jsonl --gateway {} {flag}", java.uri()))
            .expect(2)
            .says("has no dry run");
    }
    for request in java.received_requests().await.unwrap() {
        assert_eq!(request.body_json::<Value>().unwrap(), batch([]));
    }
}

#[tokio::test]
async fn it_gets_the_defaults_of_a_batch_in_each_set_and_no_set_with_a_slip() {
    let (java, keep) = (java_module().await, matching("hrid", ".*"));
    let slipped = bare("b").with("processing.items", json!({}));
    let desk = Desk::with_feed(&[
        batch([bare("a"), slipped]).with("processing.item.blockDeletion", keep.clone())
    ]);
    let load = |flags: &str| desk.run(&format!("load feed.jsonl --gateway {} {flags}", java.uri()));
    load("").expect(1).says("not sent").says("rename it to item");
    load("--governed keep").expect(2).says("Set them on that gateway");
    let sent: Value = java.received_requests().await.unwrap().pop().unwrap().body_json().unwrap();
    assert_eq!(sent, batch([bare("a").with("processing.item.blockDeletion", keep)]));
}

#[tokio::test]
async fn no_partial_set_reaches_a_gateway_that_would_take_it_for_whole() {
    let desk = Desk::with_feed(&[set("a", []).with("processing.merge", true)]);
    desk.write("table.csv", "instance.hrid,instance.title\na,Tides\n");
    let earlier_release = MockServer::start().await;
    let reply = ResponseTemplate::new(200).set_body_json(json!({"metrics": {}, "dryRun": true}));
    Mock::given(any()).respond_with(reply).mount(&earlier_release).await;
    for gateway in [java_module().await, earlier_release] {
        for (input, code) in [
            ("feed.jsonl", 1),
            ("feed.jsonl --merge", 2),
            ("feed.jsonl --refuse-stale", 2),
            ("table.csv", 2),
        ] {
            desk.run(&format!("load {input} --gateway {}", gateway.uri()))
                .expect(code)
                .says("knows neither merge");
        }
        let requests = gateway.received_requests().await.unwrap();
        assert!(
            requests.iter().all(|request| !String::from_utf8_lossy(&request.body).contains("hrid"))
        );
    }
}
