//! Batches that are too large, too deep or not JSON, and too many at once.

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*};

async fn put_text(gateway: &Gateway, text: String) -> Reply {
    let request = gateway.request(Method::PUT, "/inventory-batch-upsert-hrid");
    Reply::to(request.header("Content-Type", "application/json").body(text)).await
}

fn nested(levels: usize) -> Value {
    bare("a").with("ignored", (2..levels).fold(json!([]), |inner, _| json!([inner])))
}

#[tokio::test]
async fn a_batch_has_at_most_so_many_sets() {
    let gateway = Gateway::start_with(&["--max-batch-sets", "2"]);
    gateway.put_all(["a", "b"].map(bare)).await.expect(200);
    assert!(
        gateway
            .put_all(["c", "d", "e"].map(bare))
            .await
            .expect(413)
            .text
            .contains("3 record sets, more than 2")
    );
    assert_eq!(gateway.stored().await.outline(), "a b");
}

#[tokio::test]
async fn a_set_nests_at_most_64_deep_alone_or_in_a_batch() {
    let gateway = Gateway::start();
    gateway.put(nested(64)).await.expect(200);
    gateway.put_all([nested(64)]).await.expect(200);
    assert!(gateway.put(nested(65)).await.expect(400).text.contains("deeper than 64"));

    let abyss = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    let text = batch([bare("b"), bare("c").with("ignored", "here")])
        .to_string()
        .replace("\"here\"", &abyss);
    let reply = put_text(&gateway, text).await.expect(207);
    assert_eq!(
        reply.errors()[0]["requestJson"],
        json!({"instance": {"hrid": "c"}, "processing": {"batchIndex": 1}})
    );
}

#[tokio::test]
async fn a_json_error_names_the_set_and_the_path() {
    let gateway = Gateway::start();
    let text = batch([bare("a"), set("b", [holdings("h", [item("i").with("volume", "here")])])])
        .to_string();
    for (faulty, status) in [("tru", 400), (r#""\ud800""#, 207)] {
        let reply = put_text(&gateway, text.replace("\"here\"", faulty)).await.expect(status);
        assert!(
            reply.text.contains(
                "inventoryRecordSets[1].holdingsRecords[0].items[0].volume is not valid JSON"
            ),
            "{}",
            reply.text
        );
    }
}

#[tokio::test]
async fn more_than_there_is_room_for_is_queued() {
    let gateway = Gateway::start();
    let padding = " ".repeat(1_500_000);
    let padded =
        |n: usize| put_text(&gateway, format!("{}{padding}", batch([bare(&n.to_string())])));
    assert!(join_all((0..40).map(padded)).await.iter().all(|reply| reply.status == 200));
    assert_eq!(gateway.stored().await.instances.len(), 40);
}
