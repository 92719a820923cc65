//! Records whose key changes, and deletes.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, members::*};

async fn with_two_libraries() -> Gateway {
    let gateway = Gateway::consortium().await;
    let sets = [
        NORTH.record("n", "old", [NORTH.shelf("N", [copy("1")])]),
        SOUTH.record("s", "old", [SOUTH.shelf("S", [])]),
    ];
    gateway.contribute(BY_KEY, sets).await.expect(200);
    gateway
}

#[tokio::test]
async fn holdings_follow_a_shifted_key_whether_listed_or_not() {
    for sent in [NORTH.record("n", "new", [NORTH.shelf("N", [copy("1")])]), NORTH.bare("n", "new")]
    {
        let gateway = with_two_libraries().await;
        (gateway
            .contribute(BY_KEY, [sent.with("instance.hrid", "in00000000001")])
            .await
            .expect(200))
        .counted("INSTANCE", "CREATE COMPLETED 1, UPDATE COMPLETED 1")
        .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 1");
        assert_eq!(gateway.index().await, "new[n](N(1)) old[s](S)");
    }
}

#[tokio::test]
async fn the_identifier_stays_with_holdings_that_had_to_stay() {
    let gateway = with_two_libraries().await;
    let lent =
        NORTH.record("n", "old", [NORTH.shelf("N", [copy("1").with("status.name", "Paged")])]);
    gateway.contribute(BY_KEY, [lent, NORTH.record("n", "new", [])]).await.expect(200);
    assert_eq!(gateway.index().await, "new[n] old[n s](N(1) S)");

    let returned = NORTH.record("n", "new", [NORTH.shelf("M", [copy("1")])]);
    gateway.contribute(BY_KEY, [returned]).await.expect(200);
    assert_eq!(gateway.index().await, "new[n](M(1)) old[s](S)");
}

#[tokio::test]
async fn a_refused_instance_leaves_the_record_where_it_was() {
    let gateway = with_two_libraries().await;
    gateway.contribute(BY_KEY, [SOUTH.bare("t", "stored")]).await.expect(200);
    for key in ["new", "stored"] {
        let sent = NORTH
            .record("n", key, [NORTH.shelf("N", [copy("1")])])
            .with("instance.title", Value::Null);
        gateway
            .contribute(BY_KEY, [sent])
            .await
            .expect(207)
            .counted("HOLDINGS_RECORD", "UPDATE SKIPPED 1");
        assert_eq!(gateway.index().await, "old[n s](N(1) S) stored[t]");
    }
}

#[tokio::test]
async fn any_text_is_a_local_identifier_and_matches_only_itself() {
    let gateway = Gateway::start();
    let long = "9".repeat(1500);
    let locals = [
        "1", "1 2", " 1 ", "A", "a", "a*", "---", "\"a\\", "a\nb", "<a>", "(X)1/2", "書", "value",
        "a＼", "~1", "./1", "«a» b", &long,
    ];
    let under = |prefix: &str| -> Vec<Value> {
        locals
            .iter()
            .enumerate()
            .map(|(n, local)| NORTH.record(local, &format!("{prefix}{n}"), [NORTH.shelf("N", [])]))
            .collect()
    };
    gateway
        .contribute(BY_KEY, under("old"))
        .await
        .expect(200)
        .counted("HOLDINGS_RECORD", "CREATE COMPLETED 18");
    gateway
        .contribute(BY_KEY, under("new"))
        .await
        .expect(200)
        .counted("HOLDINGS_RECORD", "UPDATE COMPLETED 18");
    gateway.withdraw(NORTH.naming("")).await.expect(404);
    gateway.withdraw(SOUTH.naming("1")).await.expect(404);
    for local in locals {
        gateway
            .withdraw(NORTH.naming(local))
            .await
            .expect(200)
            .counted("HOLDINGS_RECORD", "DELETE COMPLETED 1");
    }
}

#[tokio::test]
async fn a_word_that_every_instance_has_does_not_bring_them_all() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let sets = (0..1100).map(|n| NORTH.bare(&n.to_string(), &n.to_string()));
    gateway.contribute(BY_KEY, sets.chain([NORTH.bare("8000", "old")])).await.expect(200);
    let searches =
        relay.take_calls().into_iter().filter(|call| call.cql.starts_with("identifiers "));
    assert_eq!(searches.count(), 23);

    // The word is part of the identifier type.
    gateway
        .contribute(BY_KEY, [NORTH.bare("8000", "new")])
        .await
        .expect(200)
        .counted("INSTANCE", "CREATE COMPLETED 1, UPDATE COMPLETED 1");
    assert!(relay.take_calls().iter().all(|call| !call.cql.contains("sortBy")));
}

#[tokio::test]
async fn a_record_that_does_not_list_its_own_identifier_gets_a_warning() {
    let sent = NORTH.bare("n", "k").with("processing.oaiIdentifier", "oai:north.example:other");
    assert_eq!(
        Gateway::start().contribute(BY_KEY, [sent]).await.warning_codes(),
        ["IDENTIFIER_NOT_IN_INSTANCE"]
    );
}

#[tokio::test]
async fn a_record_with_an_id_and_hrid_of_its_own_shifts_again_and_again() {
    let gateway = Gateway::start();
    let under = |key| {
        NORTH
            .record("n", key, [NORTH.shelf("N", [])])
            .with("instance.hrid", "own")
            .with("instance.id", UNKNOWN)
    };
    gateway.contribute(BY_KEY, ["a", "b", "c"].map(under)).await.expect(200);
    assert_eq!(gateway.index().await, "a[] b[] c[n](N)");
}

#[tokio::test]
async fn a_fetched_set_under_a_new_key_takes_only_its_own_holdings_along() {
    let gateway = with_two_libraries().await;
    gateway
        .contribute(BY_KEY, [NORTH.record("m", "old", [NORTH.shelf("M", [])])])
        .await
        .expect(200);
    let fetched = gateway.get("/shared-inventory-upsert-matchkey/fetch/in00000000001").await.json;
    gateway
        .contribute(
            BY_KEY,
            [fetched.with("instance.matchKey", "new").with("processing", NORTH.naming("n"))],
        )
        .await
        .expect(200);
    assert_eq!(gateway.index().await, "new[m n s](N(1)) old[m s](M S)");
}

#[tokio::test]
async fn a_blocked_instance_keeps_the_record() {
    let gateway = with_two_libraries().await;
    let blocked =
        NORTH.naming("n").with("processing.instance.blockDeletion", matching("title", "Tide.*"));
    gateway.withdraw(blocked).await.expect(200).counted("ITEM", "DELETE SKIPPED 1");
    assert_eq!(gateway.index().await, "old[n s](N(1) S)");
}

/// The record `n`, with its identifier between two that together read as an XML tag.
fn bracketed(key: &str) -> Value {
    let entry = |value, type_id: &str| json!({"value": value, "identifierTypeId": type_id});
    let own = entry("n", &NORTH.identifier_type());
    let identifiers = [entry("1 <v. 1", TYPE), own, entry("2 v. 2>", TYPE)];
    NORTH.record("n", key, [NORTH.shelf("N", [])]).with("instance.identifiers", identifiers)
}

async fn found_by_word(gateway: &Gateway) -> usize {
    let found = gateway.storage.get("/instance-storage/instances?query=identifiers+any+n").await;
    found.json["instances"].as_array().unwrap().len()
}

#[tokio::test]
async fn the_gateway_writes_no_identifier_where_a_word_search_is_blind() {
    let gateway = Gateway::start();
    for (key, unchanged) in [("old", 0), ("new", 0), ("new", 1)] {
        let reply = gateway.contribute(BY_KEY, [bracketed(key)]).await.expect(200);
        assert_eq!(reply.json["unchanged"]["INSTANCE"], unchanged);
        assert_eq!((found_by_word(&gateway).await, gateway.stored().await.holdings.len()), (1, 1));
    }
}

#[tokio::test]
async fn an_identifier_that_others_have_written_there_is_found_all_the_same() {
    let mut gateway = Gateway::start();
    for (tenant, left) in [("shift", 1), ("delete", 0)] {
        gateway.switch_tenant(tenant);
        gateway.contribute(BY_KEY, [bracketed("old")]).await.expect(200);
        let stored = gateway.stored().await.instances.into_values().next().unwrap();
        let path = format!("/instance-storage/instances/{}", stored["id"].as_str().unwrap());
        let edited = stored.with("identifiers", bracketed("old")["instance"]["identifiers"].take());
        gateway.storage.send(reqwest::Method::PUT, &path, &edited).await.expect(204);
        assert_eq!(found_by_word(&gateway).await, 0);

        match left {
            1 => {
                gateway.contribute(BY_KEY, [NORTH.record("n", "new", [NORTH.shelf("N", [])])]).await
            }
            _ => gateway.withdraw(NORTH.naming("n")).await,
        }
        .expect(200);
        assert_eq!(gateway.stored().await.holdings.len(), left);
    }
}

#[tokio::test]
async fn a_key_that_shifts_and_shifts_back_within_a_batch_causes_no_write() {
    let gateway = Gateway::consortium().await;
    let sets = || ["a", "c"].map(|key| NORTH.record("r", key, [NORTH.shelf("A", [copy("1")])]));
    gateway.contribute(BY_KEY, sets()).await.expect(200);
    let before = gateway.stored().await;
    gateway.contribute(BY_KEY, sets()).await.expect(200);
    assert_eq!(gateway.stored().await, before);
}
