//! Codes and names in the place of UUIDs.

use serde_json::{Value, json};

use crate::support::{
    Gateway,
    fixtures::*,
    members::*,
    relay::{Treatment, answer},
};

fn with_item(item: Value) -> Value {
    set("a", [holdings("h", [item])])
}

fn message(error: &Value) -> &str {
    error["message"]["errors"][0]["message"].as_str().unwrap()
}

async fn add_loan_types(gateway: &Gateway) {
    for (id, name) in [(TYPE, "Can circulate"), (CODE, "Reading room")] {
        gateway.insert("/loan-types", json!({"id": id, "name": name})).await;
    }
}

#[tokio::test]
async fn a_code_comes_before_a_name_and_case_and_outer_spaces_do_not_count() {
    let gateway = Gateway::start();
    gateway.add_confusable_types([CODE, OTHER_CODE]).await;
    for (sent, id) in [("txt", CODE), (" TEXT ", CODE), ("Odd", OTHER_CODE)] {
        gateway.put(bare("a").with("instance.instanceTypeId", sent)).await.expect(200);
        assert_eq!(gateway.stored().await.instances["a"]["instanceTypeId"], id, "{sent}");
    }
    let again = gateway.put(bare("a").with("instance.instanceTypeId", OTHER_CODE)).await;
    assert_eq!(again.json["unchanged"]["INSTANCE"], 1);
}

#[tokio::test]
async fn an_unknown_name_costs_only_its_record_and_names_the_nearest() {
    let gateway = Gateway::start();
    add_loan_types(&gateway).await;
    let items = [item("i").with("permanentLoanTypeId", "Reading rom"), item("j")];
    for query in ["?dryRun=true", ""] {
        let sent = set("a", [holdings("h", items.clone())]);
        let reply = gateway
            .send(reqwest::Method::PUT, &format!("/inventory-upsert-hrid{query}"), &sent)
            .await;
        let reply = reply.expect(207).counted("ITEM", "CREATE COMPLETED 1, CREATE FAILED 1");
        assert_eq!(
            message(&reply.errors()[0]),
            r#"permanentLoanTypeId "Reading rom" is neither a UUID nor a code or name in the table loan type. Nearest: "Reading room", "Can circulate""#
        );
    }
    assert_eq!(gateway.stored().await.outline(), "a(h(j))");
    assert_eq!(gateway.rows("/loan-types").await.len(), 2);

    let unused = with_item(item("j").with("permanentLoanTypeId", "None such"))
        .with("processing.item.retainExistingValues.forTheseProperties", ["permanentLoanTypeId"]);
    gateway.put(unused).await.expect(200);
    gateway.insert("/loan-types", json!({"name": "Reading rom"})).await;
    gateway.put(set("a", [holdings("h", items)])).await.expect(200);
}

#[tokio::test]
async fn a_code_that_two_rows_have_is_an_error_that_names_both() {
    let gateway = Gateway::start();
    for (kind, name) in [(CODE, "Gifts"), (OTHER_CODE, "Gaps")] {
        let row =
            json!({"code": "g", "name": name, "source": "local", "statisticalCodeTypeId": kind});
        gateway.insert("/statistical-codes", row).await;
    }
    let reply = gateway
        .put(bare("a").with("instance.statisticalCodeIds", ["Gifts", "g"]))
        .await
        .expect(207);
    assert_eq!(
        message(&reply.errors()[0]),
        r#"statisticalCodeIds[1] "g" fits several rows of the table statistical code. Write "Gaps" or "Gifts""#
    );
}

#[tokio::test]
async fn an_empty_table_takes_any_name_at_any_depth_under_the_same_uuid_in_each_tenant() {
    let mut gateway = Gateway::start();
    let parent = provisional("p")
        .with("instanceRelationshipTypeId", "Series")
        .with("provisionalInstance.instanceTypeId", "text");
    let sent = |isbn: &str| {
        with_item(item("i").with("materialTypeId", "book"))
            .with("instance.identifiers", [json!({"identifierTypeId": isbn, "value": "1"})])
            .with("instanceRelations.parentInstances", [parent.clone()])
    };
    gateway.set_query("dryRun=true");
    gateway.put(sent("ISBN")).await.expect(200);
    assert_eq!(gateway.rows("/identifier-types").await.len(), 0);
    gateway.set_query("");
    let mut ids = Vec::new();
    for (tenant, name) in [("one", "ISBN"), ("two", "isbn")] {
        gateway.switch_tenant(tenant);
        gateway.put(sent(name)).await.expect(200);
        let (stored, rows) = (gateway.stored().await, gateway.rows("/identifier-types").await);
        assert_eq!((rows.len(), &rows[0]["name"]), (1, &json!(name)));
        assert_eq!(stored.instances["a"]["identifiers"][0]["identifierTypeId"], rows[0]["id"]);
        assert_eq!(
            stored.relationships[0]["instanceRelationshipTypeId"],
            gateway.rows("/instance-relationship-types").await[0]["id"]
        );
        ids.push(rows[0]["id"].clone());
    }
    assert_eq!(ids[0], ids[1]);

    gateway.put(with_item(item("i").with("materialTypeId", UNKNOWN))).await.expect(200);
    gateway.put(with_item(item("i").with("materialTypeId", &UNKNOWN[1..]))).await.expect(207);
    gateway.insert("/material-types", json!({"id": CODE, "name": "Book"})).await;
    gateway.put(sent("isbn")).await.expect(200);
    assert_eq!(gateway.stored().await.items["i"]["materialTypeId"], CODE);
    gateway.put(with_item(item("i").with("materialTypeId", "map"))).await.expect(207);
}

#[tokio::test]
async fn text_that_storage_keeps_is_looked_up_only_in_a_partial_set() {
    let gateway = Gateway::start();
    gateway
        .insert("/item-damaged-statuses", json!({"id": CODE, "name": "Damaged", "source": "local"}))
        .await;
    for (merge, sent, stored, warnings) in
        [(false, "Damaged", "Damaged", 0), (true, "Damaged", CODE, 0), (true, "Wet", "Wet", 1)]
    {
        let sent =
            with_item(item("i").with("itemDamagedStatusId", sent)).with("processing.merge", merge);
        assert_eq!(gateway.put(sent).await.expect(200).warning_codes().len(), warnings);
        assert_eq!(gateway.stored().await.items["i"]["itemDamagedStatusId"], stored);
    }
}

#[tokio::test]
async fn only_names_cost_a_call_and_a_table_that_fails_writes_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    add_loan_types(&gateway).await;
    let reads = || relay.take_calls().iter().filter(|call| call.path.ends_with("-types")).count();
    let named = || with_item(item("i").with("permanentLoanTypeId", "reading room"));
    for (status, expected) in [(500, 500), (403, 207)] {
        relay.follow(move |call, _| {
            if call.path == "/loan-types" { answer(status, "No") } else { Treatment::Pass }
        });
        let reply = gateway.put(named()).await.expect(expected);
        assert_eq!(reply.text.contains("the table loan type cannot be read"), status == 403);
        assert!(gateway.stored().await.items.is_empty());
    }
    relay.pass_all();
    relay.take_calls();
    gateway.put(simple("b")).await.expect(200);
    assert_eq!(reads(), 0);
    gateway.put_all([named(), named()]).await.expect(200);
    assert_eq!(reads(), 1);
}

#[tokio::test]
async fn a_library_that_goes_by_names_is_the_same_as_by_uuids() {
    let gateway = Gateway::consortium().await;
    gateway
        .insert("/identifier-types", json!({"id": NORTH.identifier_type(), "name": "North number"}))
        .await;
    let by_id = NORTH.record("n", "k", [NORTH.shelf("A", [copy("1")])]);
    let named = |value: &Value| {
        let text = value.to_string().replace(&NORTH.identifier_type(), "north number");
        serde_json::from_str(
            &text.replace(&NORTH.location(), "Member 1").replace(&NORTH.institution(), "Member 1"),
        )
        .unwrap()
    };
    gateway.contribute(BY_KEY, [by_id.clone()]).await.expect(200);
    let before = gateway.stored().await;
    gateway.contribute(BY_KEY, [named(&by_id)]).await.expect(200);
    assert_eq!(gateway.stored().await, before);
    gateway.withdraw(named(&NORTH.naming("n"))).await.expect(200);
    assert!(gateway.stored().await.holdings.is_empty());
}

#[tokio::test]
async fn a_kept_record_gets_its_code_by_name_and_an_unknown_one_draws_a_warning() {
    let gateway = Gateway::start();
    let row = json!({"id": CODE, "code": "kept", "name": "Kept", "source": "local", "statisticalCodeTypeId": TYPE});
    gateway.insert("/statistical-codes", row).await;
    gateway.put(with_item(on_loan("i"))).await.expect(200);
    let coded = |name| json!({"item": {"statisticalCoding": [coding("ITEM_STATUS", name)]}});
    let reply = gateway.put(set("a", []).with("processing", coded("kep"))).await.expect(200);
    assert!(reply.json["warnings"][0]["message"].as_str().unwrap().contains(r#"Nearest: "Kept""#));
    gateway.delete("a", coded("kept")).await.expect(200);
    assert_eq!(gateway.stored().await.items["i"]["statisticalCodeIds"], json!([CODE]));
}
