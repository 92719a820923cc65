//! Records that other modules depend on.

use serde_json::{Value, json};

use crate::support::{
    Gateway, Reply,
    fixtures::*,
    relay::{Call, NO_ROWS, Relay, Treatment, answer},
};

const INSTANCE: &str = "55555555-0000-4000-8000-000000000001";
const HOLDINGS: &str = "55555555-0000-4000-8000-000000000002";
const ITEM: &str = "55555555-0000-4000-8000-000000000003";
const LOANS: &str = "/loan-storage/loans";
const NO_ROUTE: [(u16, &str); 3] = [
    (404, "No suitable module found for path and tenant"),
    (404, r#"{"errors":[{"code":"route_not_found_error"}]}"#),
    (404, r#"{"message":"no Route matched with those values"}"#),
];
const NOT_ENABLED: (u16, &str) = (400, r#"{"errors":[{"code":"tenant_not_enabled"}]}"#);

fn stored_set() -> Value {
    let own = holdings("h", [item("i").with("id", ITEM), item("j")]).with("id", HOLDINGS);
    set("a", [own, holdings("g", [])]).with("instance.id", INSTANCE)
}

/// Plays a module that has these rows, and gives those that share an id with the query.
fn serve(relay: &Relay, path: &'static str, rows: Vec<Value>) {
    let list =
        if path.ends_with("po-lines") { "poLines" } else { path.rsplit('/').next().unwrap() };
    relay.follow(move |call, _| {
        let asked = |row: &&Value| {
            row.to_string().split('"').any(|text| text.len() == 36 && call.cql.contains(text))
        };
        let page: Vec<_> = rows.iter().filter(asked).take(200).collect();
        if call.cql.contains("/@") {
            answer(400, "Before 13.9.5, orders storage knows no modifier for this array")
        } else if call.path == path {
            answer(200, &json!({ list: page }).to_string())
        } else {
            Treatment::Pass
        }
    });
}

#[tokio::test]
async fn a_referenced_record_and_its_parents_stay() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let (lines, pieces) = ("/orders-storage/po-lines", "/orders-storage/pieces");
    let (requests, reserves) = ("/request-storage/requests", "/coursereserves/reserves");
    let open = "Open - Not yet filled";
    let cases = [
        (lines, json!({"instanceId": INSTANCE}), "a", "PO_LINE_REFERENCE"),
        (lines, json!({"locations": [{"holdingId": HOLDINGS}]}), "a(h)", "PO_LINE_REFERENCE"),
        ("/orders-storage/titles", json!({"instanceId": INSTANCE}), "a", "PO_LINE_REFERENCE"),
        (
            "/orders-storage/titles",
            json!({"bindItemIds": [CODE, ITEM]}),
            "a(h(i))",
            "PO_LINE_REFERENCE",
        ),
        (pieces, json!({"holdingId": HOLDINGS}), "a(h)", "PIECE_REFERENCE"),
        (pieces, json!({"bindItemId": ITEM}), "a(h(i))", "PIECE_REFERENCE"),
        (LOANS, json!({"itemId": ITEM, "status": {"name": "Open"}}), "a(h(i))", "OPEN_LOAN"),
        (requests, json!({"instanceId": INSTANCE, "status": open}), "a", "OPEN_REQUEST"),
        (requests, json!({"holdingsRecordId": HOLDINGS, "status": open}), "a(h)", "OPEN_REQUEST"),
        (requests, json!({"itemId": ITEM, "status": open}), "a(h(i))", "OPEN_REQUEST"),
        (reserves, json!({"itemId": ITEM}), "a(h(i))", "COURSE_RESERVE"),
        (reserves, json!({"copiedItem": {"holdingsId": HOLDINGS}}), "a(h)", "COURSE_RESERVE"),
        (reserves, json!({"copiedItem": {"instanceId": INSTANCE}}), "a", "COURSE_RESERVE"),
    ];
    for (n, (path, row, left, cause)) in cases.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.put(stored_set()).await.expect(200);
        serve(&relay, path, vec![row]);
        let processing = json!({"instance": {"statisticalCoding": [coding(cause, CODE)]}});
        let reply = gateway
            .delete("a", processing)
            .await
            .expect(200)
            .counted("INSTANCE", "DELETE SKIPPED 1");
        assert!(
            reply.json["warnings"][0]["message"].as_str().unwrap().ends_with(cause),
            "{}",
            reply.text
        );
        let stored = gateway.stored().await;
        assert_eq!(
            (stored.outline().as_str(), &stored.instances["a"]["statisticalCodeIds"]),
            (left, &json!([CODE]))
        );
    }
}

#[tokio::test]
async fn one_busy_item_does_not_hide_the_others_and_closed_loans_keep_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let ids = [ITEM, UNKNOWN, CODE];
    gateway
        .put(set("a", [holdings("h", ids.map(|id| item(&id[..1]).with("id", id)))]))
        .await
        .expect(200);
    let loan = |id: &str, status: &str| json!({"itemId": id, "status": {"name": status}});
    serve(
        &relay,
        LOANS,
        [vec![loan(ITEM, "Open"); 300], vec![loan(UNKNOWN, "Open"), loan(CODE, "Closed")]].concat(),
    );
    let sent =
        set("a", []).with("processing.item.statisticalCoding", [coding("ITEM_STATUS", CODE)]);
    gateway.put(sent).await.expect(200).counted("ITEM", "DELETE COMPLETED 1, DELETE SKIPPED 2");
    assert_eq!(gateway.stored().await.items["9"]["statisticalCodeIds"], json!([CODE]));
}

#[tokio::test]
async fn a_module_that_is_down_or_forbidden_keeps_the_record_and_is_reported() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    for (status, text) in [
        (404, "No running module instance found for mod-circulation-storage"),
        (403, "Access requires permission: circulation-storage.loans.collection.get"),
        (500, "proxyClient failure"),
        (400, "Module location is not found for moduleId: x"),
        (200, "{}"),
    ] {
        gateway.put(stored_set()).await.expect(200);
        relay.follow(
            move |call, _| if call.path == LOANS { answer(status, text) } else { Treatment::Pass },
        );
        let reply = gateway.put(set("a", [])).await.expect(207).counted("ITEM", "DELETE SKIPPED 2");
        let [error] = reply.errors() else { panic!("{}", reply.text) };
        assert!(error["shortMessage"].as_str().unwrap().ends_with(LOANS));
        assert_eq!(gateway.stored().await.outline(), "a(h(i j))");
    }
}

#[tokio::test]
async fn a_module_that_the_tenant_lacks_is_asked_once() {
    let (mut gateway, relay) = Gateway::relayed(&["--dependency-checks", "loans"]).await;
    for (n, (status, text)) in NO_ROUTE.into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        relay.follow(
            move |call, _| if call.path == LOANS { answer(status, text) } else { Treatment::Pass },
        );
        for _ in 0..2 {
            withdraw_after(&gateway, stored_set()).await.expect(200);
            assert_eq!(gateway.stored().await.outline(), "a");
        }
        assert_eq!(relay.take_calls().iter().filter(|call| call.is_to_neighbour()).count(), 1);
    }
}

#[tokio::test]
async fn nothing_is_asked_when_the_checks_are_off_or_nothing_is_to_go() {
    let kept = set("a", []).with("processing.item.retainOmittedRecord", matching("hrid", ".*"));
    for (checks, sent) in [("none", set("a", [])), ("all", kept)] {
        let (gateway, relay) = Gateway::relayed(&["--dependency-checks", checks]).await;
        gateway.put(simple("a")).await.expect(200);
        gateway.put(sent).await.expect(200);
        assert!(!relay.take_calls().iter().any(Call::is_to_neighbour));
    }
}

#[tokio::test]
async fn a_module_that_is_down_is_asked_once_in_a_request() {
    let (gateway, relay) = Gateway::relayed(&["--dependency-checks", "loans"]).await;
    relay.follow(|call, _| if call.path == LOANS { answer(403, "No") } else { Treatment::Pass });
    gateway.put(simple("a")).await.expect(200);
    let reply = gateway.put_all([set("a", []), set("a", [])]).await.expect(207);
    assert_eq!(
        (
            reply.errors().len(),
            relay.take_calls().iter().filter(|call| call.is_to_neighbour()).count()
        ),
        (2, 1)
    );
}

/// Plays the other modules as installed and empty, but answers so on the routes with this prefix.
fn lose(relay: &Relay, prefix: &'static str, (status, text): (u16, &'static str)) {
    relay.follow(move |call, _| match call.path.starts_with(prefix) {
        true => answer(status, text),
        false if call.is_to_neighbour() => answer(200, NO_ROWS),
        false => Treatment::Pass,
    });
}

async fn withdraw(gateway: &Gateway) -> Reply {
    withdraw_after(gateway, simple("a")).await
}

async fn withdraw_after(gateway: &Gateway, stored: Value) -> Reply {
    gateway.put(stored).await;
    gateway.put(set("a", [])).await
}

#[tokio::test]
async fn a_module_that_has_answered_and_then_looks_absent_is_down() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    for (n, sign) in NO_ROUTE.into_iter().chain([NOT_ENABLED]).enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        // A title without holdings has its requests checked, but no loans.
        relay.play_empty_neighbours();
        gateway.put(bare("b")).await.expect(200);
        gateway.delete("b", json!({})).await.expect(200);
        for prefix in ["/request-", "/loan-", "/loan-"] {
            lose(&relay, prefix, sign);
            withdraw(&gateway).await.expect(207);
            assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
        }
        relay.play_empty_neighbours();
        withdraw(&gateway).await.expect(200);
        assert_eq!(gateway.stored().await.outline(), "a");
    }
}

#[tokio::test]
async fn one_route_is_not_absent_while_another_of_its_module_answers() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    lose(&relay, "/orders-storage/pieces", NO_ROUTE[2]);
    withdraw(&gateway).await.expect(207);
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
}

#[tokio::test]
async fn a_route_that_a_present_module_lacks_is_asked_again() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    serve(&relay, "/request-storage/requests", Vec::new());
    withdraw(&gateway).await.expect(200);
    serve(&relay, LOANS, vec![json!({"itemId": ITEM, "status": {"name": "Open"}})]);
    let reply = withdraw_after(&gateway, stored_set()).await;
    assert!(reply.text.contains("OPEN_LOAN"), "{}", reply.text);
}

#[tokio::test]
async fn a_module_that_stays_absent_for_long_has_been_uninstalled() {
    let (gateway, relay) = Gateway::relayed(&["--module-absence-time", "0.05"]).await;
    relay.play_empty_neighbours();
    withdraw(&gateway).await.expect(200);
    lose(&relay, "/course", NO_ROUTE[0]);
    withdraw(&gateway).await.expect(207);
    tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    assert_eq!(withdraw(&gateway).await.expect(200).warning_codes(), ["CHECK_SKIPPED"]);
    assert_eq!(gateway.stored().await.outline(), "a");
}

#[tokio::test]
async fn a_module_that_says_it_is_not_enabled_is_skipped_with_a_warning_and_asked_again() {
    let (gateway, relay) = Gateway::relayed(&["--dependency-checks", "loans"]).await;
    lose(&relay, LOANS, NOT_ENABLED);
    assert_eq!(withdraw(&gateway).await.expect(200).warning_codes(), ["CHECK_SKIPPED"]);
    assert_eq!(gateway.stored().await.outline(), "a");

    serve(&relay, LOANS, vec![json!({"itemId": ITEM, "status": {"name": "Open"}})]);
    withdraw_after(&gateway, stored_set()).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "a(h(i))");
}

#[tokio::test]
async fn the_absence_of_a_required_module_always_keeps_the_record() {
    let (mut gateway, relay) = Gateway::relayed(&["--required-checks", "orders"]).await;
    for sign in NO_ROUTE.into_iter().chain([NOT_ENABLED]) {
        lose(&relay, "/orders-", sign);
        withdraw(&gateway).await.expect(207);
        assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
    }
    gateway.switch_tenant("without_courses");
    lose(&relay, "/course", NO_ROUTE[0]);
    withdraw(&gateway).await.expect(200);
}
