//! Which records meet on one instance.

use serde_json::json;

use crate::support::{Gateway, fixtures::*, members::*};

#[tokio::test]
async fn keys_match_as_storage_matches_them_and_identifiers_add_up() {
    let gateway = Gateway::start();
    let sets = [
        NORTH.bare("n", "Éa*"),
        SOUTH.bare("s", "ea*"),
        SOUTH.bare("t", "eab"),
        NORTH.bare("n", "EA*"),
    ];
    gateway
        .contribute(BY_KEY, sets)
        .await
        .expect(200)
        .counted("INSTANCE", "CREATE COMPLETED 2, UPDATE COMPLETED 2");
    assert_eq!(gateway.index().await, "eab[t] Éa*[n s]");
}

#[tokio::test]
async fn an_empty_key_is_computed_as_an_absent_one() {
    let gateway = Gateway::start();
    let sets = [NORTH.bare("n", ""), SOUTH.bare("s", "").with("instance.matchKey", json!(null))];
    gateway.contribute(BY_KEY, sets).await.expect(200);
    let index = gateway.index().await;
    assert!(index.starts_with("tide_tables___") && index.ends_with("_p[n s]"), "{index}");
}

#[tokio::test]
async fn different_titles_in_another_script_merge_with_a_warning_or_stay_apart() {
    let titled = |member: Member, title: &str| member.bare("r", "").with("instance.title", title);
    let sets = || {
        [
            titled(NORTH, "Чайка"),
            titled(NORTH, "Мост"),
            titled(SOUTH, "мост."),
            titled(Member(3), "Сад"),
        ]
    };
    let reply = Gateway::start().contribute(BY_KEY, sets()).await.expect(200);
    let [warning] = &reply.json["warnings"].as_array().unwrap()[..] else {
        panic!("{}", reply.text)
    };
    assert!(
        ["\"Сад\"", "\"мост.\""]
            .iter()
            .all(|title| warning["message"].as_str().unwrap().contains(title))
    );
    assert_eq!(warning["set"], 3);

    let gateway = Gateway::start_with(&["--match-key", "unicode"]);
    assert!(gateway.contribute(BY_KEY, sets()).await.expect(200).warning_codes().is_empty());
    assert_eq!(gateway.stored().await.instances.len(), 3);
}

#[tokio::test]
async fn a_fetched_set_of_several_libraries_can_be_put_back() {
    let gateway = Gateway::consortium().await;
    let sets = [
        NORTH.record("n", "k", [NORTH.shelf("N", [copy("1")])]),
        SOUTH.record("s", "k", [SOUTH.shelf("S", [copy("2")])]),
    ];
    gateway.contribute(BY_KEY, sets).await.expect(200);
    let before = gateway.stored().await;
    let fetched =
        gateway.get("/shared-inventory-upsert-matchkey/fetch/in00000000001").await.expect(200);
    assert!(!fetched.text.contains("\"hrid\""));
    gateway
        .contribute(BY_KEY, [fetched.json.clone()])
        .await
        .expect(200)
        .counted("ITEM", "UPDATE COMPLETED 2");

    let mut edited = fetched.json;
    edited["holdingsRecords"][0]["callNumber"] = "changed".into();
    gateway.contribute(BY_KEY, [edited]).await.expect(207);
    assert_eq!(gateway.stored().await, before);
}
