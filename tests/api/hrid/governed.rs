//! What the gateway overwrites as the Java module does, but not in silence.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*, members::*};

const GOVERNED: [&str; 1] = ["GOVERNED_RECORD"];

fn from(source: &str, set: Value) -> Value {
    set.with("instance.source", source)
}

#[tokio::test]
async fn replacing_or_deleting_a_governed_instance_is_a_warning() {
    let mut gateway = Gateway::start();
    for (n, (stored, sent, is_replaced, is_deleted)) in [
        ("CONSORTIUM-MARC", "CAT", true, true),
        ("CONSORTIUM-FOLIO", "CONSORTIUM-FOLIO", true, true),
        ("MARC", "CAT", true, true),
        ("MARC", "MARC", false, true),
        ("FOLIO", "MARC", false, false),
    ]
    .into_iter()
    .enumerate()
    {
        gateway.switch_tenant(&format!("t{n}"));
        for _ in 0..2 {
            let reply = gateway.put_all(["a", "b"].map(|hrid| from(stored, bare(hrid)))).await;
            assert_eq!(reply.expect(200).warning_codes(), [""; 0]);
        }
        let changed = from(sent, bare("a")).with("instance.title", "Other");
        let refused = gateway.put(changed.clone().with("instance.shelfColour", "red")).await;
        assert_eq!(refused.expect(207).warning_codes(), [""; 0]);
        assert_eq!(gateway.put(changed).await.warning_codes() == GOVERNED, is_replaced, "{stored}");
        assert_eq!(
            gateway.delete("b", json!({})).await.warning_codes() == GOVERNED,
            is_deleted,
            "{stored}"
        );
        let stored = gateway.stored().await;
        assert_eq!(
            (stored.outline().as_str(), &stored.instances["a"]["title"]),
            ("a", &json!("Other"))
        );
    }
}

#[tokio::test]
async fn a_governed_instance_can_be_left_alone_while_its_holdings_are_loaded() {
    let mut gateway = Gateway::start_with(&["--governed", "keep"]);
    for source in ["MARC", "CONSORTIUM-FOLIO"] {
        gateway.switch_tenant(&source.to_lowercase().replace('-', "_"));
        let before = gateway
            .insert("/instance-storage/instances", instance("a").with("source", source))
            .await;
        let sent = simple("a")
            .with("instanceRelations.parentInstances", [provisional("p").with("volume", "v. 1")]);
        let reply = gateway.put(sent).await.expect(200).counted("INSTANCE", "UPDATE SKIPPED 1");
        assert_eq!(reply.warning_codes(), GOVERNED);
        assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) p");

        let reply = gateway.delete("a", json!({})).await.expect(200);
        assert_eq!(reply.counted("INSTANCE", "DELETE SKIPPED 1").warning_codes(), GOVERNED);
        let stored = gateway.stored().await;
        assert_eq!(
            (stored.outline().as_str(), &stored.instances["a"]),
            ("a p", &before.with("_version", 1))
        );
    }
}

#[tokio::test]
async fn in_a_shared_index_it_gets_only_the_identifier_by_which_the_holdings_are_found() {
    let gateway = Gateway::start_with(&["--governed", "keep"]);
    let governed =
        instance("a").with("source", "MARC").with("title", "As catalogued").with("matchKey", "k");
    gateway.insert("/instance-storage/instances", governed).await;
    let record = |key| NORTH.record("n", key, [NORTH.shelf("N", [])]);
    for key in ["old", "k", "k"] {
        gateway.contribute(BY_KEY, [record(key)]).await.expect(200);
    }
    let stored = gateway.stored().await.instances["a"].clone();
    assert_eq!(
        json!([stored["title"], stored["source"], stored["_version"]]),
        json!(["As catalogued", "MARC", 2])
    );
    assert_eq!(gateway.index().await, "k[n](N) old[]");
    gateway.contribute(BY_KEY, [record("new")]).await.expect(200);
    assert_eq!(gateway.index().await, "k[] new[n](N) old[]");
}

#[tokio::test]
async fn replacing_a_circulating_status_is_a_warning() {
    let gateway = Gateway::start();
    let with = |item: Value| set("a", [holdings("h", [item])]);
    let retaining = with(item("i")).with("processing.item.status.policy", "retain");
    for (sent, expected) in [
        (with(item("i").with("status.name", "Missing")), vec![]),
        (with(on_loan("i")), vec![]),
        (with(on_loan("i").with("volume", "v. 1")), vec![]),
        (retaining, vec![]),
        (with(refused(item("i"))), vec![]),
        (with(item("i")), vec!["STATUS_OVERWRITTEN"]),
    ] {
        assert_eq!(gateway.put(sent.clone()).await.warning_codes(), expected, "{sent}");
    }
}
