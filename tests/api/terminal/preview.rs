//! Dry runs and the report.

use reqwest::Method;
use serde_json::{Value, json};

use super::Desk;
use crate::support::{
    Gateway, Reply,
    fixtures::*,
    members::*,
    relay::{Treatment, answer},
};

fn stored() -> Value {
    set("a", [holdings("h", [item("changed"), item("goes"), on_loan("stays"), item("moves")])])
}

fn changed() -> Value {
    set(
        "a",
        [holdings("h", [item("changed").with("volume", "v. 2")]), holdings("g", [item("moves")])],
    )
    .with("instanceRelations.parentInstances", [provisional("p")])
}

#[tokio::test]
async fn a_dry_run_lists_each_change_and_writes_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(stored()).await.expect(200);
    relay.take_calls();
    let reply = gateway
        .send(Method::PUT, "/inventory-upsert-hrid?dryRun=true", &changed())
        .await
        .expect(200);
    let changes = reply.json["changes"].as_array().unwrap();
    let brief = |change: &Value| {
        ["action", "entity", "hrid"].map(|name| change[name].as_str().unwrap_or("-")).join(" ")
    };
    let mut briefs: Vec<String> = changes.iter().map(brief).collect();
    briefs.sort();
    let expected = "CREATE HOLDINGS_RECORD g, CREATE INSTANCE p, CREATE INSTANCE_RELATIONSHIP -, DELETE ITEM goes, \
                    KEEP ITEM stays, UPDATE ITEM changed, UPDATE ITEM moves";
    assert_eq!(briefs.join(", "), expected);
    let of = |hrid: Value| changes.iter().find(|change| change["hrid"] == hrid).unwrap();
    assert_eq!(
        of("changed".into())["properties"],
        json!([{"name": "volume", "before": null, "after": "v. 2"}])
    );
    assert_eq!(of("moves".into())["properties"][0]["beforeHrid"], "h");
    assert_eq!(of("stays".into())["reasons"], json!(["ITEM_STATUS"]));
    assert_eq!(of(Value::Null)["label"], "a is part of p");

    let reply = gateway
        .send(Method::DELETE, "/inventory-upsert-hrid?dry-run", &json!({"hrid": "a"}))
        .await
        .expect(200);
    assert_eq!(reply.counted("ITEM", "DELETE COMPLETED 3, DELETE SKIPPED 1").json["dryRun"], true);
    gateway.send(Method::PUT, "/inventory-upsert-hrid?dryRun=maybe", &changed()).await.expect(400);
    assert_eq!(relay.take_writes().len(), 0);
}

#[tokio::test]
async fn every_change_names_its_title() {
    let mut gateway = Gateway::consortium().await;
    let titles = |reply: Reply| {
        let changes = reply.json["changes"].as_array().unwrap().iter();
        let named = changes.map(|own| {
            ["entity", "titleHrid", "title"].map(|name| own[name].as_str().unwrap()).join(" ")
        });
        Vec::from_iter(named.collect::<std::collections::BTreeSet<_>>())
    };
    let shelved = |hrid: &str, title: &str| {
        let own = NORTH.shelf("A", [item("i")]).with("hrid", "h");
        set(hrid, [own]).with("instance.title", title)
    };
    gateway.set_query("listChanges=true");
    gateway.put(shelved("a", "Old")).await.expect(200);
    let taker = shelved("b", "New").with("instanceRelations.parentInstances", [provisional("p")]);
    assert_eq!(
        titles(gateway.put(taker).await),
        [
            "HOLDINGS_RECORD b New",
            "INSTANCE a Old",
            "INSTANCE b New",
            "INSTANCE p Stand-in",
            "INSTANCE_RELATIONSHIP b New",
            "ITEM b New"
        ]
    );
    assert_eq!(
        titles(gateway.delete("b", json!({})).await),
        ["HOLDINGS_RECORD b New", "INSTANCE b New", "INSTANCE_RELATIONSHIP b New", "ITEM b New"]
    );

    // Storage assigns these HRIDs, and the dropped holdings are on the instance that the key has left.
    let shared =
        |key: &str| NORTH.record("n", key, [NORTH.shelf(key, [])]).with("instance.title", key);
    gateway.contribute(BY_KEY, [shared("k")]).await.expect(200);
    assert_eq!(
        titles(gateway.contribute(BY_KEY, [shared("l")]).await),
        [
            "HOLDINGS_RECORD in00000000001 k",
            "HOLDINGS_RECORD in00000000002 l",
            "INSTANCE in00000000001 k",
            "INSTANCE in00000000002 l"
        ]
    );
}

#[tokio::test]
async fn an_empty_table_of_a_real_folio_accepts_nothing() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    gateway.set_query("dryRun=true");
    gateway.put(simple("a")).await.expect(200);
    relay.follow(|call, _| match call.path.as_str() {
        "/material-types" => answer(200, r#"{"mtypes": [], "totalRecords": 0}"#),
        _ => Treatment::Pass,
    });
    assert_eq!(gateway.put(simple("a")).await.expect(207).refused_hrids(), ["a-i"]);
}

#[tokio::test]
async fn a_dry_run_foresees_unknown_reference_data() {
    let gateway = Gateway::start();
    gateway.insert("/material-types", json!({"id": TYPE, "name": "book"})).await;
    let sent =
        set("a", [holdings("h", [item("good"), item("bad").with("materialTypeId", UNKNOWN)])]);
    assert_eq!(
        gateway
            .send(Method::PUT, "/inventory-upsert-hrid?dryRun=true", &sent)
            .await
            .expect(207)
            .refused_hrids(),
        ["bad"]
    );
}

#[test]
fn a_previewed_load_sees_its_own_earlier_batches() {
    let taken =
        set("b", [holdings("h", [])]).with("instanceRelations.parentInstances", [provisional("p")]);
    let desk = Desk::with_feed(&[
        stored(),
        changed(),
        taken,
        json!({"delete": {"hrid": "a"}}),
        set("b", []),
    ]);
    let load = |flag| {
        desk.run(&format!("load feed.jsonl --data data --batch-size 1 --json {flag}"))
            .expect(0)
            .json()
    };
    let dry = load("--dry-run");
    assert!(!desk.path("data").exists());
    assert_eq!(dry["metrics"], load("")["metrics"]);
}

#[test]
fn a_previewed_load_sees_an_identifier_leave_the_instance_that_it_has_joined() {
    let desk = Desk::with_feed(&["b", "c", "c"].map(|key| NORTH.record("r", key, [])));
    let load = |flag| {
        let flags = "--data data --scheme matchkey --batch-size 1 --json";
        desk.run(&format!("load feed.jsonl {flags} {flag}")).expect(0).json()
    };
    assert_eq!(load("--dry-run")["metrics"], load("")["metrics"]);
}

#[test]
fn the_terminal_shows_a_coloured_diff() {
    let desk = Desk::with_feed(&[stored()]);
    desk.run("load feed.jsonl --data data").expect(0);
    desk.write("feed.jsonl", changed().to_string());
    let preview = "load feed.jsonl --data data --dry-run";
    (desk.run(preview).expect(0))
        .says("  ~ update item moves  in a: Tide tables\n      - holdingsRecordId: h\n      + holdingsRecordId: g\n")
        .says("  = keep   item stays")
        .says("Nothing was written.");
    let coloured = desk.command(preview).env("CLICOLOR_FORCE", "1").output().unwrap();
    assert!(String::from_utf8(coloured.stdout).unwrap().contains("\u{1b}[31m- delete item goes"));
}

#[tokio::test]
async fn the_report_of_a_real_run_is_one_page_with_users_text_as_data() {
    let mut gateway = Gateway::start();
    let title = "</script><img src=x onerror=alert(1)> {{totals}}";
    let desk =
        Desk::with_feed(&[simple("a").with("instance.title", title), set("a", []), json!({})]);
    for target in 0..3 {
        gateway.switch_tenant(&format!("t{target}"));
        let target = &super::targets(&gateway)[target];
        desk.run(&format!("load feed.jsonl {target} --batch-size 1 --report report.html"))
            .expect(1);
        let page = desk.read("report.html");
        assert!(page.contains("<svg") && !page.contains("<img") && !page.contains("src=\""));
        let (_, data) = page.split_once(r#"type="application/json">"#).unwrap();
        let data: Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();
        let changes = data["changes"].as_array().unwrap();
        assert_eq!((&changes[0]["label"], &data["errors"][0]["line"]), (&json!(title), &json!(3)));
        assert_eq!(changes.iter().filter(|change| change["action"] == "DELETE").count(), 2);
    }
}

#[tokio::test]
async fn an_item_that_only_follows_its_holdings_says_so() {
    let mut gateway = Gateway::start();
    gateway.put(simple("a")).await.expect(200);
    gateway.set_query("dryRun=true");
    let reply =
        gateway.put(set("a", [holdings("a-h", [item("a-i")]).with("callNumber", "B")])).await;
    assert_eq!(reply.json["changes"][1]["reasons"], json!(["EFFECTIVE_VALUES"]));
}
