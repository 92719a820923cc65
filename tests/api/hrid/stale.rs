//! A set that was read before the record last changed.

use serde_json::Value;

use crate::support::{Gateway, fixtures::*};

fn read_at(version: impl Into<Value>, item: Value) -> Value {
    set("a", [holdings("h", [item.with("_version", version)])])
}

async fn edited_once() -> Gateway {
    let gateway = Gateway::start();
    gateway.put(set("a", [holdings("h", [item("i"), item("j")])])).await.expect(200);
    gateway
        .put(set("a", [holdings("h", [item("i").with("volume", "2"), item("j")])]))
        .await
        .expect(200);
    gateway
}

#[tokio::test]
async fn it_draws_a_warning_only_if_it_changes_the_record() {
    let gateway = edited_once().await;
    let same = gateway.put(read_at(1, item("i").with("volume", "2"))).await.expect(200);
    assert_eq!(same.warning_codes(), [""; 0]);
    let current = gateway.put(read_at(2, item("i").with("volume", "3"))).await.expect(200);
    assert_eq!(current.warning_codes(), [""; 0]);
    let stale = gateway.put(read_at("2", item("i"))).await.expect(200);
    assert_eq!(stale.warning_codes(), ["STALE_VERSION"]);
    assert!(stale.text.contains("overwrites volume"), "{}", stale.text);
    assert!(gateway.stored().await.items["i"]["volume"].is_null());

    let twice = ["4", "5"].map(|volume| read_at(4, item("i").with("volume", volume)));
    let reply = gateway.put_all(twice).await;
    assert_eq!(
        (reply.warning_codes(), &reply.json["warnings"][0]["set"]),
        (vec!["STALE_VERSION"], &1.into())
    );
}

#[tokio::test]
async fn when_it_is_refused_nothing_of_it_is_written() {
    let gateway = edited_once().await;
    let before = gateway.stored().await;
    let stale =
        read_at(1, item("i")).with("instance.title", "Other").with("processing.refuseStale", true);
    let reply = gateway.put_all([stale, bare("b")]).await.expect(207);
    assert_eq!(reply.refused_hrids(), ["i"]);
    let mut after = gateway.stored().await;
    assert!(after.instances.remove("b").is_some());
    assert_eq!(after, before);
}
