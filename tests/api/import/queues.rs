//! No queued file is lost, unless an operator says so.

use serde_json::json;

use super::site::*;
use crate::support::{fixtures::*, relay::answer};

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn only_an_operators_command_empties_a_queue() {
    let mut site = Site::start().await;
    site.order("no-listen").await.expect(200);
    site.upload("a.xml", file([bare("a")])).await;
    site.restart();
    site.upload("b.xml", file([bare("b")])).await;
    for enabled in [false, true] {
        let changed = channel().with("enabled", enabled).with("listening", false);
        site.replace(&format!("channels/{CHANNEL}"), changed).await.expect(200);
    }
    site.restart();
    says(
        site.post("recover-interrupted-channels", json!({})).await.expect(200).text,
        "Deployed: [",
    );
    says(site.order("commission").await.expect(200).text, "already commissioned");
    site.enable(json!([])).await;
    for slip in ["retainQeue=true", "retainQueue=yes"] {
        says(site.order(&format!("decommission?{slip}")).await.expect(400).text, "retainQueue");
    }
    site.post("channels/feed/decommission", json!({"retainQueue": true})).await.expect(400);
    site.order("decommission?retainqueue=TRUE").await.expect(200);
    assert_eq!(site.queued().await, 2);
    site.order("commission").await.expect(200);
    assert_eq!(site.queued().await, 0);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_that_is_replaced_in_mid_job_is_finished_before_its_replacement() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(150))).await;
    site.wait_for_amount(100).await;
    site.upload("other.xml", file([titled("n-0000", "Other")])).await;
    site.upload("feed.xml", file([titled("n-0000", "Second")])).await;
    site.upload("feed.xml", file([titled("n-0000", "Third")])).await;
    assert_eq!(site.queued().await, 3);
    site.relay.pass_all();
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 152);
    let stored = site.stored().await;
    assert_eq!((stored.items.len(), &stored.instances["n-0000"]["title"]), (150, &json!("Third")));
    says(site.log().await, "File #1 (feed.xml) 150 records");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_broken_file_gives_way_to_the_replacement_that_came_while_it_ran() {
    let site = Site::start().await;
    site.hold_from(0);
    site.upload("feed.xml", file(numbered(150)).replace("</collection>", "")).await;
    site.job_that_is("RUNNING").await;
    site.relay.wait_for(|call| names_from(call, 0)).await;
    site.upload("feed.xml", file(numbered(150))).await;
    site.relay.pass_all();
    site.job_that_is("DONE").await;
    assert_eq!(site.stored().await.items.len(), 150);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_paused_jobs_file_is_repaired_in_place_and_starts_at_its_first_record() {
    let mut site = Site::start().await;
    let job = site.import(file(numbered(150)).replace("</collection>", "")).await;
    assert_eq!((&job["status"], &job["amountImported"]), (&json!("PAUSED"), &json!(100)));
    site.upload("later.xml", file([titled("n-0001", "Later")])).await;
    says(
        site.upload("feed.xml", file([titled("n-0000", "Mended"), titled("n-0001", "Mended")]))
            .await
            .text,
        "paused",
    );
    site.restart();
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["id"], job["id"]);
    let stored = site.stored().await.instances;
    assert_eq!(
        (&stored["n-0000"]["title"], &stored["n-0001"]["title"]),
        (&json!("Mended"), &json!("Later"))
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_resumed_job_goes_on_where_it_paused() {
    let site = Site::start().await;
    site.hold_from(200);
    site.upload("feed.xml", file(numbered(250))).await;
    site.wait_for_amount(200).await;
    site.order("pause-job").await.expect(200);
    assert_eq!(site.job_that_is("PAUSED").await["message"], "On operator's request");
    site.order("decommission?retainQueue=true").await.expect(200);
    says(site.order("resume-job").await.expect(404).text, "not commissioned");
    site.order("commission?retainQueue=true").await.expect(200);
    site.relay.pass_all();
    site.relay.take_calls();
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 250);
    assert!(!site.relay.take_calls().iter().any(|call| call.cql.contains("n-01")));
    says(site.log().await, "Job paused\nFile #1 (feed.xml) 200 records");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn emptying_a_queue_ends_its_job_and_leaves_the_channel_ready() {
    let site = Site::start().await;
    for (commands, status) in [
        (&["init-queue"][..], "DONE"),
        (&["pause-job", "decommission", "commission"], "INTERRUPTED"),
    ] {
        site.hold_from(100);
        site.upload("feed.xml", file(numbered(150))).await;
        site.job_that_is("RUNNING").await;
        site.wait_for_amount(100).await;
        for command in commands {
            site.order(command).await.expect(200);
        }
        site.job_that_is(status).await;
        assert_eq!(site.import(file([bare("a")])).await["status"], "DONE");
    }
    assert_eq!(site.stored().await.instances.len(), 101);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_channel_that_stops_listening_finishes_its_file() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload("first.xml", file(numbered(150))).await;
    site.upload("second.xml", file([bare("a")])).await;
    site.wait_for_amount(100).await;
    site.order("no-listen").await.expect(200);
    site.relay.pass_all();
    eventually(async || site.jobs().await.pop().filter(|own| own["message"] != "")).await;
    assert_eq!((site.queued().await, site.stored().await.instances.len()), (1.into(), 150));
    site.order("listen").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 151);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_job_or_a_channel_can_be_deleted_under_its_worker() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(250))).await;
    site.wait_for_amount(100).await;
    site.remove(&format!("import-jobs/{}", site.jobs().await[0]["id"].as_str().unwrap()))
        .await
        .expect(200);
    site.hold_from(200);
    site.wait_for_amount(100).await;
    site.remove(&format!("channels/{CHANNEL}?force=true")).await.expect(200);
    site.read(&format!("channels/{CHANNEL}")).await.expect(404);
    eventually(async || {
        site.get("/admin/metrics").await.text.contains("import_workers 0").then_some(())
    })
    .await;
    assert_eq!(site.stored().await.instances.len(), 200);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_sound_file_is_not_lost_to_its_namesake_while_storage_or_a_token_holds_up_the_job() {
    let site = Site::start_with(&["--import-outage-time", "0"]).await;
    for (status, monday) in [(503, "a"), (401, "b")] {
        site.relay.follow(move |_, _| answer(status, "No"));
        assert_eq!(
            site.import(file([bare(monday), titled("x", "Monday")])).await["status"],
            "PAUSED"
        );
        site.relay.pass_all();
        says(
            site.upload("feed.xml", file([titled("x", "Tuesday")])).await.text,
            "The earlier file of that name is imported first.",
        );
        site.order("resume-job").await;
        assert_eq!(site.job_that_is("DONE").await["amountImported"], 3);
    }
    let stored = site.stored().await;
    assert_eq!(
        (stored.outline(), &stored.instances["x"]["title"]),
        ("a b x".to_owned(), &json!("Tuesday"))
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_paused_job_is_not_deleted_while_files_wait_for_it() {
    let site = Site::start().await;
    let job = site.import(file(numbered(150)).replace("</collection>", "")).await;
    says(&job["message"], "The file is imported only up to record 100.");
    let path = format!("import-jobs/{}", job["id"].as_str().unwrap());
    says(site.remove(&path).await.expect(400).text, "Resume it");
    site.order("init-queue").await.expect(200);
    says(&site.jobs().await[0]["message"], "The queue was emptied");
    site.remove(&path).await.expect(200);
}
