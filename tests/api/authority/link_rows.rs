//! The rows of `/links/instances`.

use super::*;
use crate::support::relay::{Relay, Treatment, answer};

const TOPIC: u8 = 12;
const AUTHOR: u8 = 1;

fn about(natural_ids: &[&str]) -> Value {
    controlled(
        "subjects",
        natural_ids.iter().map(|id| subject(if *id == "n1" { "Bees" } else { "Wasps" }, Some(id))),
    )
}

/// `a` with both authorities as linked subjects.
async fn linked() -> (Gateway, Relay, String) {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    add_authorities(&gateway).await;
    gateway.put(about(&["n1", "n2"])).await.expect(200);
    let path = link(&gateway, &[(FIRST, TOPIC), (SECOND, TOPIC)]).await;
    relay.take_calls();
    (gateway, relay, path)
}

async fn rows(gateway: &Gateway, path: &str) -> Vec<Value> {
    Vec::from_iter(gateway.rows(path).await.iter().map(|row| row["authorityNaturalId"].clone()))
}

#[tokio::test]
async fn obsolete_rows_go_in_one_call_after_the_instance_is_written() {
    let (mut gateway, relay, path) = linked().await;
    link(&gateway, &[(FIRST, TOPIC), (FIRST, AUTHOR), (SECOND, TOPIC)]).await;
    for (query, writes) in
        [("dryRun=true", vec![]), ("", vec!["/instance-storage/batch/synchronous", &path])]
    {
        gateway.set_query(query);
        assert_eq!(
            actions(&gateway.put(about(&["n1"])).await.expect(200)),
            "UNLINKED 2, KEPT 1, UNLINKED 1"
        );
        assert_eq!(Vec::from_iter(relay.take_writes().into_iter().map(|call| call.path)), writes);
    }
    assert_eq!(rows(&gateway, &path).await, ["n1"]);
}

#[tokio::test]
async fn a_resend_finishes_what_a_failure_left() {
    for method in [Method::PUT, Method::GET] {
        let (gateway, relay, path) = linked().await;
        relay.once(
            move |call| call.path.starts_with("/links") && call.method == method,
            |_, _| answer(503, ""),
        );
        let reply = gateway.put(about(&["n1"])).await.expect(207);
        assert_eq!(
            (actions(&reply), &reply.errors()[0]["entityType"]),
            ("FAILED 2, KEPT 1".to_owned(), &json!("AUTHORITY_LINK"))
        );
        assert_eq!(rows(&gateway, &path).await, ["n1", "n2"]);

        assert_eq!(actions(&gateway.put(about(&["n1"])).await.expect(200)), "KEPT 1, UNLINKED 2");
        assert_eq!(rows(&gateway, &path).await, ["n1"]);
    }
}

#[tokio::test]
async fn a_refused_instance_keeps_its_rows() {
    let (gateway, _relay, path) = linked().await;
    let reply = gateway.put(about(&["n1"]).with("instance.title", Value::Null)).await.expect(207);
    assert_eq!(actions(&reply), "FAILED 2, KEPT 1");
    assert_eq!(rows(&gateway, &path).await, ["n1", "n2"]);
}

#[tokio::test]
async fn a_deleted_instance_takes_its_rows_along_or_stays() {
    let (gateway, relay, path) = linked().await;
    let processing = json!({"instance": {"authorityControl": true}});
    relay.once(|call| call.is_write(), |_, _| answer(503, ""));
    gateway
        .delete("a", processing.clone())
        .await
        .expect(207)
        .counted("INSTANCE", "DELETE SKIPPED 1");
    relay.once(|call| call.method == Method::DELETE, |_, _| answer(400, "No."));
    assert_eq!(actions(&gateway.delete("a", processing.clone()).await.expect(207)), "");
    assert_eq!(rows(&gateway, &path).await, ["n1", "n2"]);

    assert_eq!(
        actions(&gateway.delete("a", processing).await.expect(200)),
        "UNLINKED 1, UNLINKED 2"
    );
    assert_eq!(
        (rows(&gateway, &path).await.len(), gateway.stored().await.outline()),
        (0, String::new())
    );
}

#[tokio::test]
async fn rows_that_cannot_be_put_back_are_an_error() {
    let (gateway, relay, _) = linked().await;
    let mut writes = 0..;
    relay.follow(move |call, _| match call.is_write() && writes.next() > Some(0) {
        true => answer(400, "No."),
        false => Treatment::Pass,
    });
    let reply = gateway.delete("a", json!({"instance": {"authorityControl": true}})).await;
    assert!(reply.expect(207).text.contains("its authority links are gone"));
}
