//! When storage fails, the answer says so.

use serde_json::json;

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Treatment, answer},
};

#[tokio::test]
async fn a_failed_look_up_is_never_a_404_or_a_200() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    for (status, text, expected) in [
        (404, "No suitable module found for path", 500),
        (200, "<html>Maintenance</html>", 500),
        (
            200,
            "{\"instanceSets\": [{\"instance\": {\"id\": \"11111111-0000-4000-8000-000000000001\"}}]}",
            500,
        ),
        (403, "Access requires permission", 403),
        (500, "Connection pool exhausted", 500),
    ] {
        relay.follow(move |_, _| answer(status, text));
        let report = gateway.put_all([simple("a"), simple("b")]).await.expect(expected).json;
        assert_eq!(report["shortMessage"], "Fetching from storage before update failed.");
        gateway.delete("a", json!({})).await.expect(expected);
        gateway.fetch("a").await.expect(500);
    }
}

#[tokio::test]
async fn a_list_that_was_cut_off_is_a_failure() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let cut_off = json!({"items": [], "resultInfo": {"diagnostics": [{"code": "500", "message": "stream ended"}]}});
    relay.once(
        |call| call.path == "/item-storage/items",
        move |_, _| answer(200, &cut_off.to_string()),
    );
    assert!(
        gateway.put_all([simple("a"), bare("b")]).await.expect(500).text.contains("stream ended")
    );
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn an_outage_while_writing_is_not_bisected_and_deletes_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(simple("a")).await.expect(200);
    relay.take_calls();
    relay.follow(|call, _| {
        if call.is_batch("item") { answer(500, "The database is gone") } else { Treatment::Pass }
    });
    let sent = set("a", [holdings("g", (0..20).map(|n| item(&format!("i{n}"))))]);
    gateway.put(sent).await.expect(500).counted("ITEM", "CREATE PENDING 20, DELETE PENDING 1");
    assert_eq!(relay.take_calls().iter().filter(|call| call.is_batch("item")).count(), 2);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i) g)");
}

#[tokio::test]
async fn after_an_outage_every_record_and_link_is_counted() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    relay.follow(|call, _| if call.is_write() { answer(500, "Gone") } else { Treatment::Pass });
    let bound = item("b-i").with("boundWithHoldings", [json!({"hrid": "a-h"})]);
    let child = set("b", [holdings("b-h", [bound])])
        .with("instanceRelations.parentInstances", [related("a")]);
    let reply = (gateway.put_all([simple("a"), child, simple("a")]).await.expect(500))
        .counted("INSTANCE", "CREATE PENDING 2, UPDATE PENDING 1")
        .counted("HOLDINGS_RECORD", "CREATE PENDING 2, UPDATE PENDING 1")
        .counted("ITEM", "CREATE PENDING 2, UPDATE PENDING 1")
        .counted("INSTANCE_RELATIONSHIP", "CREATE PENDING 1");
    assert_eq!(reply.json["boundWith"]["CREATE"]["PENDING"], 1);
}

#[tokio::test]
async fn a_bare_storage_module_is_recognised() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let text = "Failed to request method='GET' uri='/user-tenants?limit=1', status='404'";
    relay.once(|call| call.is_batch("holdings"), |_, _| answer(500, text));
    assert!(gateway.put(simple("a")).await.expect(500).text.contains("address of Okapi or Kong"));
}

#[tokio::test]
async fn a_storage_that_does_not_answer_runs_into_the_timeout() {
    let (gateway, relay) = Gateway::relayed(&["--storage-timeout", "1"]).await;
    relay.follow(|_, _| Treatment::Delay(std::time::Duration::from_secs(600)));
    assert_eq!(gateway.put(bare("a")).await.expect(500).json["statusCode"], 0);
}

#[tokio::test]
async fn a_500_for_every_record_is_an_outage_even_if_storage_takes_an_empty_batch() {
    let (gateway, relay) = Gateway::relayed(&["--storage-writes", "1"]).await;
    relay.follow(|call, _| {
        if call.records().is_empty() {
            Treatment::Pass
        } else {
            answer(500, "The database is read-only")
        }
    });
    for count in [1, 2, 100] {
        let reply = gateway.put_all((0..count).map(|n| bare(&n.to_string()))).await.expect(500);
        reply.counted("INSTANCE", &format!("CREATE PENDING {count}"));
        assert!(relay.take_writes().len() < 20);
    }
}

#[tokio::test]
async fn a_proxys_page_with_status_200_is_no_successful_write() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    gateway.put(simple("a")).await.expect(200);
    for page in ["<html>Maintenance</html>", "Back soon"] {
        relay.follow(
            move |call, _| if call.is_write() { answer(200, page) } else { Treatment::Pass },
        );
        assert!(gateway.put(simple("b")).await.expect(500).text.contains(page));
        gateway.delete("a", json!({})).await.expect(500);
    }
}
