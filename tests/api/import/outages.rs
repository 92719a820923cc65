//! Storage, its neighbours or the database fail in mid-job.

use serde_json::json;

use super::site::*;
use crate::support::{
    fixtures::*,
    relay::{NO_ROWS, Treatment, answer},
};

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_passing_outage_is_ridden_out_and_the_later_record_still_wins() {
    let site = Site::start().await;
    site.relay.once(
        |call| call.is_batch("item") && names_from(call, 0),
        |_, _| answer(503, "Restarting"),
    );
    let job = site
        .import(file(numbered(250).chain([titled("n-0003", "Later"), deleting("n-0004")])))
        .await;
    assert_eq!((&job["status"], &job["amountImported"]), (&json!("DONE"), &json!(252)));
    let stored = site.stored().await;
    assert_eq!((stored.items.len(), &stored.instances["n-0003"]["title"]), (249, &json!("Later")));
    let log = site.log().await;
    says(&log, "Trying again, since POST /item-storage/batch/synchronous failed: 503: Restarting");
    says(&log, "File queue: Instance creates: 250.  Failed: 0 Skipped: 0\nInstance updates: 1.");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_lasting_outage_pauses_the_job_and_loses_no_delete() {
    let site = Site::start_with(&["--import-outage-time", "0"]).await;
    for of_storage in [true, false] {
        site.relay.pass_all();
        site.put(simple("a")).await.expect(200);
        site.relay.follow(move |call, _| match call.is_to_neighbour() {
            is_neighbour if is_neighbour != of_storage => answer(500, "Down"),
            true => answer(200, NO_ROWS),
            false => Treatment::Pass,
        });
        let job = site.import(file([deleting("a")])).await;
        assert_eq!((&job["status"], &job["amountImported"]), (&json!("PAUSED"), &json!(0)));
        says(&job["message"], "Inventory update failed with status code 500");
        site.relay.play_empty_neighbours();
        site.order("resume-job").await.expect(200);
        site.job_that_is("DONE").await;
        assert_eq!(site.stored().await.outline(), "");
    }
    assert!(site.list("failed-records").await.is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_worker_that_loses_its_database_goes_on_by_itself() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(250))).await;
    site.wait_for_amount(100).await;
    site.database
        .run("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()")
        .await;
    site.relay.pass_all();
    eventually(async || {
        site.database.texts("SELECT file_name FROM source_file").await.is_empty().then_some(())
    })
    .await;
    assert_eq!(column(&site.jobs().await, "amountImported"), ["100", "150"]);
    assert_eq!(site.stored().await.items.len(), 250);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_upsert_passes_the_calls_that_an_import_has_waiting() {
    let site = Site::start_with(&["--storage-reads", "2"]).await;
    site.relay.follow(|call, _| match names_from(call, 0) {
        true => Treatment::Delay(std::time::Duration::from_secs(1)),
        false => Treatment::Pass,
    });
    for number in 0..6 {
        let own = channel()
            .without("id")
            .with("name", number.to_string())
            .with("tag", number.to_string());
        site.post("channels", own).await.expect(201);
        let upload = site.to(reqwest::Method::POST, &format!("channels/{number}/upload"));
        crate::support::Reply::to(upload.body(file(numbered(600).skip(100 * number).take(100))))
            .await
            .expect(200);
    }
    eventually(async || (site.jobs().await.len() == 6).then_some(())).await;
    site.relay.take_calls();
    site.relay.wait_for(|call| names_from(call, 0)).await;
    site.fetch("nothing").await.expect(404);
    let calls = site.relay.take_calls();
    let ahead = calls.iter().position(|call| call.cql.contains("nothing")).unwrap();
    assert!(ahead <= 6, "it waited for {ahead} calls");
}
