//! Local authorities and their numbers.

use super::*;
use crate::support::relay::{Treatment, answer};

#[tokio::test]
async fn a_key_draws_one_number_and_a_changed_heading_updates_its_authority() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let sent = keeping([body("x", "Hive Press"), body("y", "Port Trust")]);
    let first =
        gateway.put_all([sent.clone(), sent.clone().with("instance.hrid", "b")]).await.expect(200);
    assert_eq!(numbers(&first), ["loc1", "loc2"]);
    let id = &first.json["authorities"][0]["id"];
    assert_eq!(gateway.stored().await.instances["b"]["subjects"][0]["authorityId"], *id);
    relay.take_calls();
    assert_eq!(gateway.put(sent).await.expect(200).json["authorities"], first.json["authorities"]);
    assert_eq!(relay.take_writes().len(), 0);

    let renamed =
        gateway.put(keeping([body("z", "Ferry Guild"), body("x", "Hive Books")])).await.expect(200);
    assert_eq!(numbers(&renamed), ["loc3", "loc1"]);
    let stored = gateway.storage.get(&format!("{AUTHORITIES}/{}", id.as_str().unwrap())).await.json;
    assert_eq!(stored["corporateName"], "Hive Books");
    assert_eq!(gateway.stored().await.instances["a"]["subjects"][1]["value"], "Hive Books");
    assert_eq!(gateway.rows_up_to(AUTHORITIES, 100).await.len(), 3);

    let pointing =
        bare("c").with("instance.series", [json!({"value": "Trust", "authorityKey": "y"})]);
    assert!(actions(&gateway.put(pointing).await.expect(200)).starts_with("LINKED"));
}

#[tokio::test]
async fn the_source_file_is_created_once_and_never_altered() {
    let gateway = Gateway::start();
    let from = |key, name, start: u16| {
        body(key, "Any").with("sourceFile.name", name).with("sourceFile.startNumber", start)
    };
    assert_eq!(numbers(&gateway.put(keeping([from("x", "First", 500)])).await), ["loc500"]);
    let files = gateway.rows_up_to(FILES, 100).await;
    assert_eq!(numbers(&gateway.put(keeping([from("y", "Second", 7)])).await), ["loc501"]);
    assert_eq!(gateway.rows_up_to(FILES, 100).await, files);
}

#[tokio::test]
async fn a_bad_authority_costs_only_itself_and_no_number() {
    let gateway = Gateway::start();
    let sent = keeping([
        body("two", "Any").with("personalName", "Other"),
        body("long", &"x".repeat(2501)),
        body("digits", "Any").with("sourceFile.code", "l0c"),
        body("rival", "Any").with("sourceFile.code", "other"),
        body("good", "Any"),
    ]);
    let reply = gateway.put(sent).await.expect(207).counted("INSTANCE", "CREATE COMPLETED 1");
    let refused = Vec::from_iter(reply.errors().iter().map(|error| error["entity"]["key"].clone()));
    assert_eq!(
        (json!(refused), numbers(&reply)),
        (json!(["two", "long", "digits", "rival"]), vec!["loc1"])
    );
    assert!(reply.errors()[0]["message"].to_string().contains("authorities[0] needs one heading"));
}

#[tokio::test]
async fn a_deleted_authority_is_not_brought_back() {
    let gateway = Gateway::start();
    let id = gateway.put(keeping([body("x", "Any")])).await.json["authorities"][0]["id"].clone();
    let path = format!("{AUTHORITIES}/{}", id.as_str().unwrap());
    gateway.storage.send(Method::DELETE, &path, &json!({})).await.expect(204);
    assert!(
        gateway.put(keeping([body("x", "Any")])).await.expect(207).text.contains("was deleted")
    );
}

#[tokio::test]
async fn a_dry_run_draws_no_number() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    gateway.set_query("dryRun=true");
    let reply = gateway.put(keeping([body("x", "Hive Press")])).await.expect(200);
    assert_eq!((numbers(&reply), relay.take_writes().len()), (vec!["-"], 0));
    assert_eq!(reply.json["changes"][0]["entity"], "AUTHORITY");
    assert!(actions(&reply).starts_with("LINKED"));
}

#[tokio::test]
async fn replicas_agree_on_each_authority_and_waste_no_number() {
    let first = Gateway::start();
    let second = Gateway::in_front_of(&first.storage.address, first.storage.clone(), &[]);
    let authorities = || (0..15).map(|n| body(&n.to_string(), "Any"));
    let (a, b) =
        tokio::join!(first.put(keeping(authorities())), second.put(keeping(authorities())));
    let (a, b) = (a.expect(200), b.expect(200));
    assert_eq!(a.json["authorities"], b.json["authorities"]);
    assert_eq!(numbers(&a), Vec::from_iter((1..=15).map(|n| format!("loc{n}"))));
    assert_eq!(numbers(&first.put(keeping([body("next", "Any")])).await), ["loc16"]);
}

#[tokio::test]
async fn a_resend_takes_over_the_claim_of_a_request_that_was_cut_off() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    relay.once(|call| call.path.ends_with("/hrid"), |_, _| Treatment::Cut);
    gateway.put_all([keeping([body("x", "Any")])]).await.expect(207);
    assert_eq!(gateway.stored().await.outline(), "");
    assert_eq!(numbers(&gateway.put(keeping([body("x", "Any")])).await.expect(200)), ["loc1"]);
}

#[tokio::test]
async fn a_lost_answer_to_a_write_of_an_authority_costs_no_number() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    for (tenant, method, route) in [
        ("file", Method::POST, FILES),
        ("claim", Method::POST, AUTHORITIES),
        ("number", Method::PUT, AUTHORITIES),
    ] {
        gateway.switch_tenant(tenant);
        relay.once(
            move |call| call.method == method && call.path.starts_with(route),
            |_, _| Treatment::LoseAnswer,
        );
        let reply = gateway.put(keeping([body("x", "Any"), body("y", "Any")])).await.expect(200);
        assert_eq!(numbers(&reply), ["loc1", "loc2"]);
    }
}

#[tokio::test]
async fn an_authority_that_fails_does_not_touch_other_sets() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put(keeping([body("x", "Any")])).await.expect(200);
    relay.follow(|call, _| {
        match String::from_utf8_lossy(&call.body).contains(r#""corporateName":"Fatal""#) {
            true => answer(500, "Internal error"),
            false => Treatment::Pass,
        }
    });
    let pointing =
        bare("b").with("instance.series", [json!({"value": "Any", "authorityKey": "x"})]);
    let failing =
        bare("c").with("authorities", [body("y", "Fatal"), body("z", "Any").without("sourceFile")]);
    let reply = gateway
        .put_all([pointing, failing])
        .await
        .expect(207)
        .counted("INSTANCE", "CREATE COMPLETED 2");
    assert!(reply.errors().len() == 2 && actions(&reply).starts_with("LINKED"));
}

#[tokio::test]
async fn an_outage_of_the_module_is_a_5xx_alone_and_leaves_the_set_pending_in_a_batch() {
    let (gateway, relay) = Gateway::relayed(&["--storage-retry-time", "0"]).await;
    let sent = keeping([body("x", "Any")]);
    for method in [Method::GET, Method::POST] {
        relay.follow(move |call, _| match call.path == AUTHORITIES && call.method == method {
            true => answer(503, ""),
            false => Treatment::Pass,
        });
        assert!(gateway.put(sent.clone()).await.status >= 500);
        let reply = gateway.put_all([sent.clone(), bare("b")]).await.expect(207);
        assert_eq!(reply.counts()["INSTANCE CREATE PENDING"], 1);
        assert_eq!(gateway.stored().await.outline(), "b");
    }
}
