//! Names in previews and exports, and `pull`.

use serde_json::json;

use super::{Desk, lines, targets};
use crate::support::{
    Gateway,
    fixtures::*,
    members::*,
    relay::{Treatment, answer},
};

#[tokio::test]
async fn a_preview_shows_names_and_sums_up_by_property() {
    let gateway = Gateway::consortium().await;
    let at = |location: String| {
        ["a", "b"]
            .map(|hrid| set(hrid, [holdings(hrid, []).with("permanentLocationId", &*location)]))
    };
    gateway.put_all(at(NORTH.location())).await.expect(200);
    let desk = Desk::with_feed(&at(SOUTH.location()));
    for target in &targets(&gateway)[1..] {
        desk.run(&format!("load feed.jsonl --dry-run --report page.html {target}"))
            .expect(0)
            .says("- permanentLocationId: \"Member 1\"\n      + permanentLocationId: \"Member 2\"")
            .says("permanentLocationId: 2 holdings");
        let page = desk.read("page.html");
        assert!(
            page.contains(r#""afterName":"Member 2""#)
                && page.contains("permanentLocationId: 2 holdings")
        );
    }
}

#[tokio::test]
async fn an_export_with_names_moves_to_a_tenant_with_other_uuids() {
    let (mut gateway, desk) = (Gateway::start(), Desk::new());
    let add_types = async |gateway: &Gateway, [text, odd]: [&str; 2]| {
        gateway.add_confusable_types([text, odd]).await;
        gateway
            .insert(
                "/instance-formats",
                json!({"id": text, "name": "volume", "code": "nc", "source": "local"}),
            )
            .await;
    };
    add_types(&gateway, [TYPE, CODE]).await;
    let child =
        stating("a", "parentInstances", [related("b")]).with("instance.instanceFormatIds", [TYPE]);
    gateway.put_all([child, bare("b").with("instance.instanceTypeId", CODE)]).await.expect(200);
    let [_, source, _] = targets(&gateway);
    desk.write("all.jsonl", desk.run(&format!("export --names {source}")).expect(0).out);
    assert!(!desk.read("all.jsonl").contains(CODE));

    gateway.switch_tenant("other");
    add_types(&gateway, [OTHER_CODE, UNKNOWN]).await;
    desk.run(&format!("load all.jsonl --batch-size 1 {}", targets(&gateway)[1])).expect(0);
    let stored = gateway.stored().await.instances;
    assert_eq!(
        json!([
            stored["a"]["instanceTypeId"],
            stored["b"]["instanceTypeId"],
            stored["a"]["instanceFormatIds"]
        ]),
        json!([OTHER_CODE, UNKNOWN, [TYPE]])
    );
}

#[tokio::test]
async fn pull_copies_and_updates_reference_data_and_only_reads_from_folio() {
    let ((folio, relay), desk) = (Gateway::relayed(&[]).await, Desk::new());
    folio.admit(NORTH).await;
    folio.insert("/material-types", json!({"id": CODE, "name": "book"})).await;
    let pull = || {
        desk.run(&format!(
            "pull --storage-url {} --tenant {} --data data",
            relay.address(),
            folio.tenant
        ))
    };
    let load = |location: &str, kind: &str| {
        let shelf = holdings("h", [item("i").with("materialTypeId", kind)])
            .with("permanentLocationId", location);
        desk.write("feed.jsonl", lines(&[set("a", [shelf])]));
        desk.run(&format!("load feed.jsonl --data data --tenant {}", folio.tenant))
    };
    load("Attic", "Book").expect(0);
    pull().expect(0).says("--data data --tenant test").says("Load them again");
    load("Cellar", "book").expect(1).says(r#""Member 1""#);
    load("member 1", "book").expect(0);
    desk.run("export --data data --tenant test").says(CODE).says(&NORTH.location());

    let renamed = json!({"id": CODE, "name": "monograph"});
    folio
        .storage
        .send(reqwest::Method::PUT, &format!("/material-types/{CODE}"), &renamed)
        .await
        .expect(204);
    relay.follow(|call, _| match &*call.path {
        "/loan-types" => answer(403, "Forbidden"),
        "/subject-types" => answer(404, "No suitable module found"),
        _ => Treatment::Pass,
    });
    assert_eq!(pull().expect(1).says("loan type: not copied").err.matches("error").count(), 1);
    load("Member 1", "monograph").expect(0);
    load("Attic", "monograph").expect(1);
    assert!(relay.take_writes().is_empty());
    desk.run("load feed.jsonl --data data --dry-run").says("only for test. --tenant chooses one");
    desk.run("pull --data data").expect(2).says("--storage-url");
}
