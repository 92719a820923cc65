//! Calls that are sent again.

use std::time::Duration;

use wiremock::{MockServer, ResponseTemplate};

use crate::support::{
    Gateway,
    fixtures::*,
    relay::{Treatment, answer},
};

fn busy(retry_after: &str) -> Treatment {
    Treatment::Answer(ResponseTemplate::new(429).insert_header("Retry-After", retry_after))
}

#[tokio::test]
async fn passing_faults_change_neither_the_result_nor_the_counts() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let faults: [fn() -> Treatment; 8] = [
        || answer(502, ""),
        || answer(503, ""),
        || answer(500, "ERROR: deadlock detected (40P01)"),
        || busy("0"),
        || Treatment::Cut,
        || Treatment::LoseAnswer,
        || Treatment::Replace(ResponseTemplate::new(504)),
        || Treatment::Delay(Duration::from_millis(5)),
    ];
    for (n, fault) in faults.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        let mut seen = std::collections::HashSet::new();
        relay.follow(move |call, _| {
            match call.is_write() && seen.insert((call.target.clone(), call.body.clone())) {
                true => fault(),
                false => Treatment::Pass,
            }
        });
        let related = simple("a").with("instanceRelations.parentInstances", [provisional("p")]);
        let changed = set("a", [])
            .with("instance.title", "New")
            .with("instanceRelations.parentInstances", [0; 0]);
        (gateway.put(related).await.expect(200)).counted("ITEM", "CREATE COMPLETED 1").counted(
            "INSTANCE_RELATIONSHIP",
            "CREATE COMPLETED 1, PROVISIONAL_INSTANCE COMPLETED 1",
        );
        gateway.put(changed).await.expect(200).counted("ITEM", "DELETE COMPLETED 1");
        let stored = gateway.stored().await;
        assert_eq!((stored.outline().as_str(), stored.links().len()), ("a p", 0));
        assert_eq!(stored.instances["a"]["_version"], 2);
    }
}

#[tokio::test]
async fn retries_end_at_the_deadline() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0.3"]).await;
    relay.follow(|_, _| answer(503, "Restarting"));
    assert!(gateway.put(bare("a")).await.expect(503).text.contains("Restarting"));
    relay.take_calls();

    for too_late in ["60", "Fri, 01 Jan 2100 00:00:00 GMT"] {
        relay.follow(move |_, _| busy(too_late));
        gateway.put(bare("a")).await.expect(503);
        assert_eq!(relay.take_calls().len(), 1);
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let elsewhere = MockServer::start().await;
    let location = elsewhere.uri();
    relay.follow(move |_, _| {
        Treatment::Answer(ResponseTemplate::new(307).insert_header("Location", &location))
    });
    assert!(gateway.put(bare("a")).await.expect(500).text.contains("Redirects are not followed"));
    assert!(elsewhere.received_requests().await.unwrap().is_empty());
}
