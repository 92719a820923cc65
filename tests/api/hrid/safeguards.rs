//! `keepGoverned`, `refuseUnrelated` and `ownHridPrefix`.

use serde_json::{Value, json};

use crate::support::{Gateway, fixtures::*};

fn titled(title: &str, identifiers: &[&str]) -> Value {
    let identifiers = identifiers.iter().map(
        |own| json!({"value": own, "identifierTypeId": "11111111-1111-4111-8111-111111111111"}),
    );
    let instance =
        instance("a1").with("title", title).with("identifiers", Value::from_iter(identifiers));
    json!({"instance": instance, "processing": {"instance": {"refuseUnrelated": true}}})
}

#[tokio::test]
async fn a_title_is_related_by_its_words_or_by_an_identifier() {
    let gateway = Gateway::start();
    for (title, identifiers, status) in [
        ("The tides: a primer.", &[][..], 200),
        ("Ebb and flow", &["978-0-00-000001-9 (hardback)"], 200),
        ("The tydes : a primer", &["a1"], 200),
        ("The tides / Ida Marsh", &["a1"], 200),
        ("Cheese making", &["a1"], 422),
        ("Cheese making", &["9780000000026"], 422),
    ] {
        gateway
            .put(titled("The Tides : a primer", &["a1", "9780000000019"]).without("processing"))
            .await
            .expect(200);
        gateway.put(titled(title, identifiers)).await.expect(status);
        assert_eq!(
            gateway.stored().await.instances["a1"]["title"] == title,
            status == 200,
            "{title}"
        );
    }
}

#[tokio::test]
async fn an_item_is_not_taken_from_another_title_if_its_barcode_differs() {
    let gateway = Gateway::start();
    let with_copy = |title, barcode| {
        set(title, [holdings(&format!("h-{title}"), [item("i1").with("barcode", barcode)])])
    };
    let careful = |barcode| {
        with_copy("b", barcode).with("processing", json!({"instance": {"refuseUnrelated": true}}))
    };
    gateway.put(with_copy("a", "x")).await.expect(200);
    gateway.put(careful("y")).await.expect(422);
    assert_eq!(gateway.stored().await.outline(), "a(h-a(i1))");
    gateway.put(careful("x")).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "a(h-a) b(h-b(i1))");
}

#[tokio::test]
async fn only_records_with_the_sets_own_prefix_are_deleted() {
    let gateway = Gateway::start();
    gateway
        .put(set(
            "a",
            [
                holdings("my-1", [item("my-2")]),
                holdings("my-3", [item("i4"), item("my-5")]),
                holdings("h6", []),
            ],
        ))
        .await
        .expect(200);
    let own = json!({"holdingsRecord": {"ownHridPrefix": "my-"}, "item": {"ownHridPrefix": "my-"}});
    gateway.put(set("a", []).with("processing", own)).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "a(h6 my-3(i4))");
}

#[tokio::test]
async fn a_set_can_ask_for_a_governed_instance_to_be_kept() {
    let gateway = Gateway::start();
    gateway.put(json!({"instance": instance("a").with("source", "MARC").with("title", "As catalogued")})).await.expect(200);
    gateway
        .put(
            set("a", [holdings("h", [])])
                .with("processing", json!({"instance": {"keepGoverned": true}})),
        )
        .await
        .expect(200);
    let stored = gateway.stored().await;
    assert_eq!(
        (&stored.instances["a"]["title"], &*stored.outline()),
        (&json!("As catalogued"), "a(h)")
    );
}
