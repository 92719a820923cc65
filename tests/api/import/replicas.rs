//! Gateways that share a database, and die.

use std::collections::HashSet;

use reqwest::Method;
use serde_json::{Value, json};

use super::site::*;
use crate::support::{Gateway, fixtures::*, relay::Treatment};

async fn is_at_work(gateway: &Gateway) -> bool {
    gateway.get("/admin/metrics").await.text.contains("import_workers 1")
}

/// Whether the records are there, and each was written only once.
async fn assert_stored_once(site: &Site, count: usize) {
    let stored = site.stored().await;
    assert_eq!(
        (stored.instances.len(), stored.holdings.len(), stored.items.len()),
        (count, count, count)
    );
    assert_eq!(
        HashSet::<&Value>::from_iter(stored.rows().map(|own| &own["_version"])),
        [&json!(1)].into()
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn another_replica_takes_over_from_one_that_is_killed_in_mid_file() {
    let mut site = Site::start().await;
    let mut other = site.replica();
    // The third batch has its instances and holdings written, but not its items.
    site.relay.follow(|call, _| {
        if call.is_batch("item") && names_from(call, 200) {
            Treatment::Cut
        } else {
            Treatment::Pass
        }
    });
    site.upload("first.xml", file(numbered(450).chain([refused_title()]))).await;
    site.upload("second.xml", file([deleting("n-0449")])).await;
    site.wait_for_amount(200).await;
    if is_at_work(&site).await {
        std::mem::swap(&mut site.gateway, &mut other);
    }
    assert!(is_at_work(&other).await && !is_at_work(&site).await);
    other.process.signal("KILL");
    other.process.wait();
    site.relay.take_calls();
    site.relay.pass_all();
    site.job_that_is("DONE").await;
    assert_stored_once(&site, 449).await;
    let jobs = site.jobs().await;
    assert_eq!(
        (column(&jobs, "status"), column(&jobs, "amountImported")),
        (vec!["INTERRUPTED".into(), "DONE".into()], vec!["200".into(), "252".into()])
    );
    assert_eq!(site.list("failed-records").await.len(), 1);
    assert!(!site.relay.take_calls().iter().any(|call| call.cql.contains("n-01")));
}

fn refused_title() -> Value {
    json!({"instance": refused(instance("bad"))})
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_survives_a_kill_at_any_of_its_calls() {
    let mut site = Site::start().await;
    site.hold_from(0);
    site.upload("feed.xml", file(numbered(320))).await;
    for calls in (0..).step_by(3) {
        site.process.signal("KILL");
        site.relay.break_at(calls, Treatment::LoseAnswer);
        site.restart();
        let has_stopped =
            async || site.process.log().contains("storage failed") || site.queued().await == 0;
        eventually(async || has_stopped().await.then_some(())).await;
        if site.queued().await == 0 {
            break;
        }
    }
    assert_stored_once(&site, 320).await;
    let jobs = site.jobs().await;
    assert!(jobs.len() > 3);
    assert_eq!(jobs.iter().map(|own| own["amountImported"].as_u64().unwrap()).sum::<u64>(), 320);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_replica_that_hangs_loses_the_channel_and_writes_nothing_when_it_wakes() {
    let mut site = Site::start().await;
    let slow = std::time::Duration::from_secs(2);
    site.relay.follow(
        move |call, _| if names_from(call, 100) { Treatment::Delay(slow) } else { Treatment::Pass },
    );
    site.upload("first.xml", file(numbered(200).skip(100))).await;
    site.upload("second.xml", file((100..200).map(|own| deleting(&format!("n-{own:04}"))))).await;
    site.relay.wait_for(|call| names_from(call, 100)).await;
    site.process.signal("STOP");
    // It may have stopped within a transaction, which the server would end only after a minute.
    let end_those = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND state = 'idle in transaction'";
    site.database.run(end_those).await;
    site.relay.pass_all();
    let other = site.replica();
    let sleeper = std::mem::replace(&mut site.gateway, other);
    site.job_that_is("DONE").await;
    site.relay.take_calls();
    sleeper.process.signal("CONT");
    eventually(async || (!is_at_work(&sleeper).await).then_some(())).await;
    assert!(site.relay.take_writes().is_empty());
    assert_eq!(site.stored().await.outline(), "");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_gateway_that_is_stopped_leaves_its_file_to_the_next() {
    let mut site = Site::start().await;
    site.hold_from(100);
    site.upload("feed.xml", file(numbered(150))).await;
    site.wait_for_amount(100).await;
    site.process.signal("TERM");
    assert!(site.gateway.process.wait().success());
    assert_eq!(site.database.texts("SELECT status FROM import_job").await, ["INTERRUPTED"]);
    site.relay.pass_all();
    site.gateway = site.replica();
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 50);
    assert_stored_once(&site, 150).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn files_that_are_meant_for_folio_never_go_to_embedded_storage_nor_the_reverse() {
    let mut site = Site::start().await;
    site.order("no-listen").await.expect(200);
    site.upload("feed.xml", file([bare("a")])).await;
    site.process.signal("KILL");
    site.database
        .run("UPDATE channel SET listening = true; UPDATE gateway_channel SET asked_at = NULL")
        .await;
    let data = tempfile::TempDir::new().unwrap();
    let mut command = crate::support::Process::command(&[
        "serve",
        "--port",
        "0",
        "--storage-port",
        "0",
        "--data",
    ]);
    command.arg(data.path()).envs(site.database.variables());
    let trial = Gateway::run(command, site.storage.clone());
    eventually(async || {
        trial.get("/admin/metrics").await.text.contains("import_queued_files 1").then_some(())
    })
    .await;
    trial.send(Method::POST, "/_/tenant", &json!({"module_to": "x-1"})).await.expect(201);
    let order = async |command: &str| {
        trial
            .send(Method::POST, &format!("/inventory-import/channels/feed/{command}"), &json!({}))
            .await
    };
    says(order("listen").await.expect(409).text, "meant for FOLIO");
    site.gateway = site.replica();
    site.job_that_is("DONE").await;
    assert_eq!(site.stored().await.outline(), "a");

    order("no-listen").await.expect(200);
    order("upload").await.expect(200);
    says(site.order("listen").await.expect(409).text, "meant for embedded storage");
}
