//! Enabling, disabling and purging tenants, and the database connection.

use reqwest::Method;
use serde_json::json;

use super::site::*;
use crate::support::{
    Gateway, Reply,
    relay::{Treatment, answer},
};

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_tenant_sees_only_its_own_schema() {
    let mut site = Site::start().await;
    site.gateway.switch_tenant("other");
    says(site.read("channels").await.expect(400).text, "POST /_/tenant");
    let job = site.enable(json!([])).await;
    let location = job.headers["location"].to_str().unwrap();
    assert_eq!(site.get(&format!("{location}?wait=1000")).await.expect(200).json["complete"], true);
    Reply::to(site.request(Method::DELETE, location)).await.expect(204);
    site.get(location).await.expect(404);
    assert!(site.list("channels").await.is_empty());
    site.order("init-queue").await.expect(404);
    site.change_tenant(json!({"module_from": "x-1", "purge": true})).await.expect(204);
    site.read("channels").await.expect(400);
    assert_eq!(
        site.database
            .texts("SELECT nspname::text FROM pg_namespace WHERE nspname LIKE '%update'")
            .await,
        ["test_mod_inventory_update"]
    );

    site.gateway.switch_tenant(&"t".repeat(43));
    says(site.change_tenant(json!({"module_to": "x-1"})).await.expect(400).text, "42 characters");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_disabled_tenants_queue_is_left_alone_until_it_is_enabled_again() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(150))).await;
    site.wait_for_amount(100).await;
    site.change_tenant(json!({"module_from": "x-1", "purge": false})).await.expect(204);
    eventually(async || {
        site.get("/admin/metrics").await.text.contains("import_workers 0").then_some(())
    })
    .await;
    site.relay.pass_all();
    site.read("channels").await.expect(400);
    assert_eq!(site.database.texts("SELECT file_name FROM source_file").await, ["feed.xml"]);
    site.enable(json!([])).await;
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 50);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_samples_import_and_can_be_asked_for_twice() {
    let site = Site::start().await;
    site.order("no-listen").await.expect(200);
    site.upload("old.xml", file([])).await;
    let parameters = json!([{"key": "loadSample", "value": "true"}, {"key": "clearPastFileQueues", "value": "TRUE"}]);
    site.enable(parameters.clone()).await;
    site.enable(parameters).await;
    assert_eq!((site.list("steps").await.len(), site.queued().await), (6, 0.into()));
    let field = |tag: &str, code: &str, text: &str| {
        format!(r#"<datafield tag="{tag}"><subfield code="{code}">{text}</subfield></datafield>"#)
    };
    let marc = format!(
        r#"<collection xmlns="http://www.loc.gov/MARC21/slim"><record><controlfield tag="001">m1</controlfield>{}</record></collection>"#,
        field("245", "a", "Tides")
    );
    let title = [
        field("003@", "0", "p1"),
        field("021A", "a", "Die @Gezeiten"),
        field("036E", "a", "Meere"),
    ]
    .concat();
    let copy = [field("203@", "0", "e1"), field("209A", "f", "MAG")].concat();
    let pica = format!(
        "<collection><record><metadata>{title}<item>{copy}</item></metadata></record></collection>"
    );
    for (tag, text, pointer, value) in [
        ("marcxml", marc, "/instance/title", "Tides"),
        ("pica", pica.clone(), "/instance/series/0/value", "Meere"),
        ("pica", pica.clone(), "/holdingsRecords/0/permanentLocationId", "Annex"),
        ("pica", pica, "/holdingsRecords/0/items/0/permanentLoanTypeId", "Can circulate"),
    ] {
        let set = Reply::to(
            site.to(Method::POST, &format!("channels/{tag}-sample/try-transformation")).body(text),
        )
        .await
        .expect(200)
        .json;
        assert_eq!(set.pointer(pointer).unwrap(), value);
        site.put(set).await.expect(200);
    }
    assert_eq!(site.stored().await.outline(), "m1 p1(e1(e1))");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn old_jobs_are_purged_by_the_age_in_mod_settings() {
    let site = Site::start().await;
    site.import("<collection>").await;
    site.database.run("UPDATE import_job SET started = '2001-01-01'").await;
    for days in [400, 100, 20, 5] {
        let started =
            (jiff::Timestamp::now() - jiff::SignedDuration::from_hours(24 * days)).to_string();
        let job = json!({"channelId": CHANNEL, "status": "RUNNING", "started": started, "amountImported": days});
        site.post("import-jobs", job).await.expect(201);
    }
    let setting = |value: &str| Some((200, json!({"items": [{"value": value}]}).to_string()));
    for (settings, status, left) in [
        (Some((503, "Away".to_owned())), 503, "0 400 100 20 5"),
        (setting("4000000000 days"), 204, "0 400 100 20 5"),
        (setting("12 MONTHS"), 204, "0 100 20 5"),
        (None, 204, "0 20 5"),
        (setting("-1 days"), 204, "0 20 5"),
        (setting("1 week"), 204, "0 5"),
    ] {
        site.relay.follow(move |call, _| match &settings {
            Some((status, text))
                if call.cql == r#"scope=="mod-inventory-update" and key=="PURGE_LOGS_AFTER""# =>
            {
                answer(*status, text)
            }
            _ => Treatment::Pass,
        });
        site.post("purge-aged-logs", json!({})).await.expect(status);
        assert_eq!(column(&site.jobs().await, "amountImported").join(" "), left);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_database_must_show_the_given_certificate_under_its_name() {
    let (site, folder) =
        (Site::start().await, std::env::var("TEST_POSTGRES_CERTIFICATES").unwrap());
    for (name, host, status) in
        [("server", "localhost", 200), ("server", "127.0.0.1", 503), ("stranger", "localhost", 503)]
    {
        let mut command = site.command();
        command
            .env("DB_HOST", host)
            .env("DB_SERVER_PEM", std::fs::read_to_string(format!("{folder}/{name}.crt")).unwrap());
        let gateway = Gateway::run(command, site.storage.clone());
        let reply = gateway.get("/inventory-import/channels").await.expect(status);
        says(reply.text, if status == 200 { "Nightly feed" } else { "certificate" });
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn tables_of_a_later_format_are_not_touched() {
    let site = Site::start().await;
    site.database.run("UPDATE gateway_tenant SET format = 2").await;
    says(site.read("channels").await.expect(500).text, "format 2");
    says(site.change_tenant(json!({"module_to": "x-1"})).await.expect(500).text, "format 2");
}
