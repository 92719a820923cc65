//! What operators see.

use serde_json::Value;

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Treatment, answer},
};

#[tokio::test]
async fn metrics_count_requests_records_calls_and_retries() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.once(|call| call.is_batch("item"), |_, _| answer(503, ""));
    gateway
        .put_all([simple("a"), simple("a"), bare("b").with("instance.title", Value::Null)])
        .await
        .expect(207);
    let page = gateway.get("/admin/metrics").await.expect(200);
    assert!(
        page.headers["content-type"].to_str().unwrap().starts_with("application/openmetrics-text")
    );
    for line in [
        r#"requests_total{method="PUT",route="/inventory-batch-upsert-hrid",status="207"} 1"#,
        r#"request_duration_seconds_count{method="PUT",route="/inventory-batch-upsert-hrid"} 1"#,
        r#"records_total{entity="INSTANCE",operation="CREATE",outcome="FAILED"} 1"#,
        r#"unchanged_records_total{entity="ITEM"} 1"#,
        r#"storage_calls_total{method="POST",route="/item-storage/batch/synchronous",status="503"} 1"#,
        r#"storage_retries_total{method="POST",route="/item-storage/batch/synchronous"} 1"#,
        "requests_in_flight 0",
    ] {
        assert!(
            page.text.contains(&format!("inventory_gateway_{line}\n")),
            "{line} in {}",
            page.text
        );
    }
}

#[tokio::test]
async fn readiness_follows_storage_and_health_does_not() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.follow(|_, _| answer(404, "No suitable module found"));
    gateway.get("/admin/ready").await.expect(200);
    relay.follow(|_, _| Treatment::Cut);
    gateway.get("/admin/ready").await.expect(503);
    gateway.get("/admin/health").await.expect(200);
}

#[tokio::test]
async fn each_log_line_is_json_with_the_tenant_and_a_request_id() {
    for format in ["json", "text"] {
        let gateway = Gateway::start_with(&["--log-format", format]);
        gateway.put(bare("a\nforged").with("instance.title", Value::Null)).await.expect(207);
        let log = gateway.process.log();
        assert_eq!(log.lines().count(), 2, "{log}");
        for line in log.lines().filter(|_| format == "json") {
            let line: Value = serde_json::from_str(line).unwrap();
            assert!(
                line["span"]["tenant"] == "test" && line["span"]["request_id"].is_string(),
                "{line}"
            );
        }
    }
}
