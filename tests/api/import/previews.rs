//! `try-transformation`.

use reqwest::Method;
use serde_json::json;

use super::site::*;
use crate::{
    project::openapi::Api,
    support::{Reply, fixtures::*, relay::answer},
};

async fn attempt(site: &Site, query: &str, text: &str) -> Reply {
    let reply =
        Reply::to(site.ordering(&format!("try-transformation?{query}")).body(text.to_owned()))
            .await;
    if reply.json.is_null() || query.contains("dryRun") {
        Api::load().assert_reply(
            &Method::POST,
            "/inventory-import/channels/{id}/try-transformation",
            &reply,
        );
    }
    reply
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_dry_run_says_what_the_import_then_does_and_writes_nothing() {
    let site = Site::start().await;
    site.put_all(["same", "gone", "edited"].map(simple)).await.expect(200);
    let last = [
        simple("same"),
        deleting("gone"),
        titled("edited", "New"),
        titled("n-0001", "Again"),
        json!({"instance": refused(instance("bad"))}),
    ];
    let text = file(numbered(120).chain(last));
    site.relay.take_calls();
    let preview = attempt(&site, "dryRun=true", &text).await.expect(200);
    assert!(site.relay.take_writes().is_empty() && site.jobs().await.is_empty());
    let preview = preview
        .counted(
            "INSTANCE",
            "CREATE COMPLETED 120, CREATE FAILED 1, DELETE COMPLETED 1, UPDATE COMPLETED 3",
        )
        .json;
    assert_eq!((&preview["records"], &preview["unchanged"]["INSTANCE"]), (&json!(125), &json!(1)));
    assert_eq!(
        (&preview["failedRecords"][0]["record"], &preview["failedRecords"][0]["recordNumber"]),
        (&json!(125), &json!("bad"))
    );
    let edit =
        preview["changes"].as_array().unwrap().iter().find(|own| own["hrid"] == "edited").unwrap();
    assert_eq!((&edit["record"], &edit["properties"][0]["after"]), (&json!(123), &json!("New")));

    site.import(text).await;
    says(
        site.log().await,
        "Instance creates: 120.  Failed: 1 Skipped: 0\nInstance updates: 3.  Failed: 0 Skipped: 0\nInstance deletes: 1.",
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_trial_gets_an_answer_that_names_the_cause() {
    let site = Site::start().await;
    site.use_step(
        r#"<xsl:template match="stop"><xsl:message terminate="yes">Enough</xsl:message></xsl:template>
        <xsl:template match="record[skip]"/><xsl:template match="collection[record/own]"><own>Root</own></xsl:template>"#,
    )
    .await;
    says(attempt(&site, "", &file([])).await.expect(400).text, "no <record>");
    says(
        attempt(&site, "", &file([json!({"stop": 1})])).await.expect(400).text,
        "step 1 (Only step), line 3",
    );
    assert_eq!(attempt(&site, "", &file([json!({"skip": 1})])).await.expect(200).text, "{}");
    assert_eq!(
        attempt(&site, "output=xml", &file([json!({"own": 1})])).await.expect(200).text,
        r#"<?xml version="1.0" encoding="UTF-8"?><own>Root</own>"#
    );
    says(
        attempt(&site, "dryRun=true", "<collection><record>").await.expect(400).text,
        "The job would pause",
    );
    site.relay.follow(|_, _| answer(503, "Away"));
    says(attempt(&site, "dryRun=true", &file([bare("a")])).await.expect(503).text, "Away");
}
