//! What becomes of each record of a file.

use serde_json::json;

use super::site::*;
use crate::support::fixtures::*;

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_bad_record_fails_with_its_source_and_the_job_goes_on() {
    let site = Site::start().await;
    site.use_step(r#"<xsl:template match="title[. = 'Stop']"><xsl:message terminate="yes">No such title</xsl:message></xsl:template>"#).await;
    let bad = [
        (titled("stopped", "Stop"), "No such title"),
        (titled("amp", "Salt & pepper"), "cannot be read as XML, on line 4"),
        (json!({"holdingsRecords": []}), "Record contains no Instance object."),
        (json!({"instance": instance("x").without("hrid")}), "HRID"),
        (bare("typed").with("holdingsRecords", "none"), "holdingsRecords"),
        (bare("typed").with("processing", "none"), "processing"),
        (json!({"delete": "it"}), "malformed delete"),
        (set("half", [holdings("h", [refused(item("i")), item("j")])]), "shelfColour"),
    ];
    let job = site
        .import(file(
            [bare("first")]
                .into_iter()
                .chain(bad.iter().map(|own| own.0.clone()))
                .chain([bare("last")]),
        ))
        .await;
    assert_eq!((&job["status"], &job["amountImported"]), (&json!("DONE"), &json!(10)));
    assert_eq!(site.stored().await.outline(), "first half(h(j)) last");
    let failed = site.list("failed-records").await;
    assert_eq!(failed.len(), bad.len());
    for (failed, (record, words)) in failed.iter().zip(bad) {
        says(&failed["recordErrors"][0]["message"], words);
        assert_eq!(failed["originalRecord"], file([record]).replace("\n<record", "\n  <record"));
    }
    assert_eq!(
        (&failed[7]["recordNumber"], &failed[7]["sourceFileName"]),
        (&json!("half"), &json!("feed.xml"))
    );

    assert_eq!(site.import(file([json!({"holdingsRecords": []})])).await["status"], "DONE");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn filtered_records_and_warnings_are_in_the_log_and_are_no_failures() {
    let site = Site::start().await;
    site.use_step(r#"<xsl:template match="record[instance/title = 'Ordered']"/>"#).await;
    let misspelt = (0..12).map(|own| bare(&own.to_string()).with("holdingRecords", json!([])));
    let text = file(misspelt.chain([titled("x", "Ordered")]))
        .replace("</collection>", "<Record/></collection>");
    assert_eq!(site.import(text).await["amountImported"], 12);
    assert!(site.list("failed-records").await.is_empty());
    let log = site.log().await;
    says(&log, "The steps filtered out 1 of 13 record(s).");
    says(&log, "Warning UNKNOWN_KEY at feed.xml, record 1 (line 2)");
    says(&log, "Warning UNKNOWN_KEY came 12 times");
    says(&log, "Warning RECORDS_MAY_BE_MISSING at feed.xml, line 15: <Record> is not read");
    assert_eq!(log.matches("Warning UNKNOWN_KEY at").count(), 10);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_unchanged_file_writes_nothing_and_shows_in_the_metrics() {
    let site = Site::start().await;
    site.import(file(numbered(150))).await;
    site.relay.take_calls();
    assert_eq!(site.import(file(numbered(150))).await["amountImported"], 150);
    assert!(site.relay.take_writes().is_empty());
    says(
        site.log().await,
        "Unchanged, and so not written: 150 instance(s), 150 holdings, 150 item(s).",
    );
    let metrics = site.get("/admin/metrics").await.text;
    says(&metrics, r#"inventory_gateway_import_records_total{outcome="imported"} 300"#);
    says(&metrics, "inventory_gateway_import_files_total 2");
    says(&metrics, r#"route="/inventory-import/channels/{id}/upload",status="200"} 2"#);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_item_stays_while_the_record_that_takes_it_fails_even_across_a_restart() {
    let mut site = Site::start().await;
    site.put(set("giver", [holdings("h", [item("item-4711")])])).await.expect(200);
    let taker = set("taker", [holdings("g", [item("item-4711")])])
        .with("instance", refused(instance("taker")));
    site.hold_from(120);
    site.upload(
        "feed.xml",
        file([taker].into_iter().chain(numbered(150)).chain([set("giver", [holdings("h", [])])])),
    )
    .await;
    site.wait_for_amount(100).await;
    site.restart();
    site.relay.pass_all();
    site.job_that_is("DONE").await;
    assert!(site.stored().await.items.contains_key("item-4711"));
    says(site.log().await, "MAY_HAVE_MOVED");
    assert_eq!(site.list("failed-records").await.len(), 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_job_keeps_its_steps_until_the_channel_is_commissioned_anew() {
    let site = Site::start().await;
    let titling = |title: &str| {
        format!(r#"<xsl:template match="title"><title>{title}</title></xsl:template>"#)
    };
    let step = format!("steps/{}", site.use_step(&titling("Old")).await);
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(201))).await;
    site.wait_for_amount(100).await;
    site.order("pause-job").await.expect(200);
    site.replace(&step, json!({"name": "Edited", "script": stylesheet(&titling("New"))}))
        .await
        .expect(204);
    site.hold_from(200);
    site.order("resume-job").await.expect(200);
    site.wait_for_amount(200).await;
    assert_eq!(site.titles().await, ["Old"; 200]);

    site.order("decommission?retainQueue=true").await.expect(200);
    site.relay.pass_all();
    site.order("commission?retainQueue=true").await.expect(200);
    site.job_that_is("DONE").await;
    assert_eq!(site.titles().await, ["New"; 201]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_stored_step_that_does_not_compile_pauses_the_job_until_it_is_mended() {
    let site = Site::start().await;
    let step = format!("steps/{}", site.use_step("").await);
    site.database.run("UPDATE step SET script = '<unfinished>'").await;
    says(&site.import(file([bare("a")])).await["message"], "Step 1 (Only step) cannot be compiled");
    site.replace(&step, json!({"name": "Mended", "script": stylesheet("")})).await.expect(204);
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 1);
}
