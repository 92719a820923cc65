//! What becomes of an incoming heading.

use serde_json::{Value, json};

use super::*;
use crate::{
    support::{members::*, relay::answer},
    terminal::{Desk, lines},
};

#[tokio::test]
async fn each_list_follows_the_table() {
    let mut gateway = Gateway::start();
    let lists = [
        ("contributors", "name", "contributorNameTypeId"),
        ("alternativeTitles", "alternativeTitle", "alternativeTitleTypeId"),
        ("subjects", "value", "typeId"),
        ("series", "value", ""),
    ];
    let table = [
        ("New form", Some("n1"), "Bees", Some(FIRST), "KEPT 1"),
        ("New form", Some("https://id.example/names/N1/?x=y"), "Bees", Some(FIRST), "KEPT 1"),
        ("Bees", None, "Bees", Some(FIRST), "KEPT 1"),
        ("Wasps", Some("n2"), "Wasps", Some(SECOND), "UNLINKED 1, LINKED 2"),
        ("Wasps", None, "Wasps", None, "UNLINKED 1"),
        ("Bees", Some("n9"), "Bees", Some(FIRST), "FAILED -, KEPT 1"),
        ("Ants", Some("n9"), "Ants", None, "FAILED -, UNLINKED 1"),
    ];
    for (list, text, other) in lists {
        gateway.switch_tenant(&list.to_lowercase());
        add_authorities(&gateway).await;
        let entry = |heading: &str, natural_id: Option<&str>, other_id: &str| {
            json!({text: heading, "authorityNaturalId": natural_id, other: other_id}).without("")
        };
        for (sent, natural_id, stays, authority, expected) in table {
            gateway.put(bare("a")).await.expect(200);
            let first = gateway.put(controlled(list, [entry("Bees", Some("n1"), TYPE)])).await;
            assert_eq!(
                first.json["authorityLinks"],
                json!([{
                    "set": 0, "hrid": "a", "property": list, "authorityId": FIRST, "naturalId": "n1",
                    "after": "Bees", "action": "LINKED",
                }])
            );
            let reply =
                gateway.put(controlled(list, [entry(sent, natural_id, CODE)])).await.expect(200);
            assert_eq!(actions(&reply), expected);
            let stored = &gateway.stored().await.instances["a"][list][0];
            assert_eq!((&stored[text], stored["authorityId"].as_str()), (&json!(stays), authority));
            assert!(other.is_empty() || stored[other] == CODE);
        }
    }
}

#[tokio::test]
async fn an_unchanged_reload_writes_nothing_and_resolves_in_batches() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    add_authorities(&gateway).await;
    let subjects = [
        ("Bees", Some("n1")),
        ("Bees", Some("n1")),
        ("Bees -- Fiction", Some("n1")),
        ("Honey", None),
    ];
    let set = controlled("subjects", subjects.map(|(text, id)| subject(text, id)));
    let sets = Vec::from_iter((0..20).map(|n| set.clone().with("instance.hrid", format!("a{n}"))));
    gateway.put_all(sets.clone()).await.expect(200);
    let calls = relay.take_calls();
    assert_eq!(calls.iter().filter(|call| call.path == AUTHORITIES).count(), 1);
    assert!(calls.iter().all(|call| !String::from_utf8_lossy(&call.body).contains("Natural")));

    assert_eq!(actions(&gateway.put_all(sets).await.expect(200)), ["KEPT 1"; 60].join(", "));
    let fetched =
        gateway.fetch("a0").await.json.with("processing.instance.authorityControl", "true");
    assert_eq!(actions(&gateway.put(fetched).await.expect(200)), "KEPT 1, KEPT 1");
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn only_the_entry_that_was_linked_keeps_a_link_by_its_text() {
    let gateway = Gateway::start();
    gateway
        .insert(
            AUTHORITIES,
            json!({"id": FIRST, "naturalId": "n1", "source": "MARC", "personalName": "Brontë"}),
        )
        .await;
    let person = |name: &str, role: &str| json!({"name": name, "contributorNameTypeId": TYPE, "contributorTypeText": role});
    let linked =
        [person("Brontë", "editor"), person("Brontë", "author").with("authorityNaturalId", "n1")];
    gateway.put(controlled("contributors", linked)).await.expect(200);
    let decomposed = ["editor", "author"].map(|role| person("Bronte\u{308}", role));
    assert_eq!(actions(&gateway.put(controlled("contributors", decomposed)).await), "KEPT 1");
    assert_eq!(gateway.stored().await.instances["a"]["contributors"][1]["authorityId"], FIRST);
}

#[tokio::test]
async fn an_unknown_or_ambiguous_identifier_is_a_warning_and_literal_text() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    gateway.put(controlled("subjects", [subject("Bees", Some("n1"))])).await.expect(200);
    for natural_id in ["n1", "n2"] {
        gateway.insert(AUTHORITIES, json!({"naturalId": natural_id, "source": "MARC"})).await;
    }
    let subjects = ["n1", "n2", "n*", "\" or naturalId==\"n1"].map(|id| subject(id, Some(id)));
    let reply = gateway.put(controlled("subjects", subjects)).await.expect(200);
    assert_eq!(
        reply.warning_codes(),
        ["AMBIGUOUS_AUTHORITY", "UNKNOWN_AUTHORITY", "UNKNOWN_AUTHORITY"]
    );
    assert_eq!(actions(&reply), "FAILED -, FAILED -, FAILED -, KEPT 1");
}

#[tokio::test]
async fn a_feed_that_does_not_ask_makes_no_extra_call() {
    let (mut gateway, relay) = Gateway::relayed(&["--authority-control"]).await;
    add_authorities(&gateway).await;
    let plain = bare("a").with("instance.subjects", [subject("Bees", Some("n1"))]);
    assert_eq!(actions(&gateway.put(plain.clone()).await), "LINKED 1");
    relay.take_calls();
    gateway
        .put(plain.clone().with("processing.instance.authorityControl", false))
        .await
        .expect(200);
    gateway.set_query("authorityControl=false");
    assert!(gateway.put(plain).await.expect(200).json["authorityLinks"].is_null());
    gateway.delete("a", json!({})).await.expect(200);
    assert!(
        relay
            .take_calls()
            .iter()
            .all(|call| !call.path.starts_with("/auth") && !call.path.starts_with("/links"))
    );

    let unclear =
        gateway.put(bare("a").with("processing.instance.authorityControl", Value::Null)).await;
    assert!(
        unclear
            .expect(400)
            .text
            .contains("processing.instance.authorityControl must be true or false")
    );
}

#[tokio::test]
async fn no_link_is_lost_while_the_module_is_down_or_absent() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    add_authorities(&gateway).await;
    let set = controlled("subjects", [subject("Bees", Some("n1"))]);
    gateway.put(set.clone()).await.expect(200);
    // Only a gateway that has never heard from the module believes that it is absent.
    let fresh = Gateway::in_front_of(&relay.address(), gateway.storage.clone(), &[]);
    for (gateway, text, status, title) in [
        (&gateway, "No running module instance found", 207, "Tide tables"),
        (&gateway, "No suitable module found", 207, "Tide tables"),
        (&fresh, "No suitable module found", 200, "New"),
    ] {
        relay.once(|call| call.path == AUTHORITIES, move |_, _| answer(404, text));
        gateway
            .put_all([set.clone().with("instance.title", "New"), bare("b")])
            .await
            .expect(status);
        let stored = gateway.stored().await;
        assert_eq!(stored.outline(), "a b");
        assert_eq!(stored.instances["a"]["subjects"][0]["authorityId"], FIRST);
        assert_eq!(stored.instances["a"]["title"], title);
    }
}

#[tokio::test]
async fn a_shared_instance_keeps_its_links_whichever_library_sends_it() {
    let gateway = Gateway::start_with(&["--authority-control"]);
    add_authorities(&gateway).await;
    for (member, natural_id, expected) in [(NORTH, Some("n1"), "LINKED 1"), (SOUTH, None, "KEPT 1")]
    {
        let set =
            member.record("1", "k", []).with("instance.subjects", [subject("Bees", natural_id)]);
        let reply = gateway.send(Method::PUT, "/shared-inventory-upsert-matchkey", &set).await;
        assert_eq!(actions(&reply.expect(200)), expected);
    }
}

#[tokio::test]
async fn the_log_and_the_loader_tell_what_changed() {
    let gateway = Gateway::start();
    add_authorities(&gateway).await;
    let set = |natural_id| {
        bare("a")
            .with("instance.subjects", [subject("Bees", Some("n1")), subject("Wasps", natural_id)])
    };
    let (desk, target) =
        (Desk::new(), format!("--gateway {} --tenant test --authority-control", gateway.address));
    desk.write("first", lines([&set(None)]));
    desk.write("second", lines([&set(Some("n2"))]));
    assert!(
        desk.run(&format!("load first {target}"))
            .expect(0)
            .out
            .contains("Authority links: 1 linked")
    );
    let summary = desk.run(&format!("load second {target} --json")).expect(0).json();
    assert_eq!(summary["authorityLinkCounts"], json!({"KEPT": 1, "LINKED": 1}));
    assert_eq!(
        summary["authorityLinks"][0].clone().without("time"),
        json!({
            "file": "second", "line": 1, "tenant": "test", "hrid": "a", "property": "subjects", "authorityId": SECOND,
            "naturalId": "n2", "before": "Wasps", "after": "Wasps", "action": "LINKED",
        })
    );
    assert_eq!(summary["authorityLinks"][1], Value::Null);

    let log = gateway.process.log();
    let line: Value =
        serde_json::from_str(log.lines().find(|line| line.contains(SECOND)).unwrap()).unwrap();
    assert_eq!(
        json!([line["tenant"], line["hrid"], line["action"]]),
        json!(["test", "a", "LINKED"])
    );
    assert!(line["timestamp"].is_string());
}

#[tokio::test]
async fn a_link_stays_with_its_role_and_a_second_sending_writes_nothing() {
    let gateway = Gateway::start();
    gateway
        .insert(AUTHORITIES, json!({"naturalId": "n1", "source": "MARC", "personalName": "Ott"}))
        .await;
    // Each is a name, a role, and `*` if it is linked.
    let people = |text: &str| {
        let person = |words: &str| {
            let words = Vec::from_iter(words.split(' '));
            json!({"name": words[0], "contributorTypeText": words[1], "contributorNameTypeId": TYPE})
                .with("authorityNaturalId", words.get(2).map(|_| "n1"))
        };
        controlled("contributors", text.split(", ").map(person))
    };
    for (stored, sent, expected) in [
        ("Ott author, Ott editor *", "Ott editor", "Ott editor *"),
        ("Ott author, Ott editor *", "Ott translator", "Ott translator *"),
        ("Ott editor *", "Ott author, Ott editor", "Ott author, Ott editor *"),
        ("Ott author *", "Otto author *, Otto editor *", "Ott author *, Ott editor *"),
        ("Ott author *, Ott editor *", "Ott editor *", "Ott editor *"),
    ] {
        gateway.put_all([bare("a"), people(stored)]).await.expect(200);
        assert!(!actions(&gateway.put(people(sent)).await).contains("UNLINKED"));
        assert_eq!(gateway.put(people(sent)).await.json["unchanged"]["INSTANCE"], 1);
        let brief = |own: &Value| {
            let mark = own.get("authorityId").map(|_| "*");
            Vec::from_iter(
                [own["name"].as_str(), own["contributorTypeText"].as_str(), mark]
                    .into_iter()
                    .flatten(),
            )
            .join(" ")
        };
        let found = gateway.stored().await.instances["a"]["contributors"].clone();
        assert_eq!(
            Vec::from_iter(found.as_array().unwrap().iter().map(brief)).join(", "),
            expected
        );
    }
}
