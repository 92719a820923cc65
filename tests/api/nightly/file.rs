//! The state as a file: whose it is, who may use it, and what it survives.

use std::{process::Stdio, time::Duration};

use super::Site;
use crate::{
    support::{Gateway, fixtures::*, relay::Treatment},
    terminal::{Desk, lines, storage_of},
};

#[tokio::test]
async fn another_tenant_or_address_is_refused() {
    let (site, other) = (Site::new(), Gateway::start());
    site.load(&[simple("a")], "").expect(0);
    for target in [site.target.replace("test", "other"), storage_of(&other), "--data d".to_owned()]
    {
        let ran = site.desk.run(&format!("load feed.jsonl --state state {target}")).expect(2);
        ran.says("it belongs to tenant test at http://127.0.0.1");
    }
    assert_eq!(other.stored().await.outline(), "");
}

#[test]
fn a_state_is_refused_when_its_embedded_storage_is_gone() {
    let desk = Desk::with_feed([&simple("a")]);
    desk.run("load feed.jsonl --state state --data data").expect(0);
    std::fs::remove_dir_all(desk.path("data")).unwrap();
    desk.run("load feed.jsonl --state state --data data").expect(2).says("Remove the state too");
}

#[test]
fn a_file_of_another_kind_or_a_newer_format_is_refused_and_left() {
    let site = Site::new();
    site.desk.write("state", "A list that took a week to make\n".repeat(50));
    site.load(&[simple("a")], "").expect(2).says("it is not a state file");
    assert!(site.desk.read("state").starts_with("A list"));

    let change = |sql| {
        rusqlite::Connection::open(site.desk.path("state")).unwrap().execute_batch(sql).unwrap();
    };
    std::fs::remove_file(site.desk.path("state")).unwrap();
    change("CREATE TABLE patrons (name)");
    site.again("").expect(2).says("it is not a state file");

    std::fs::remove_file(site.desk.path("state")).unwrap();
    site.again("").expect(0);
    change("PRAGMA user_version = 2");
    site.again("").expect(2).says("it has format 2, and this release knows formats up to 1");
}

#[test]
fn its_flags_are_checked_before_anything_is_loaded() {
    let desk = Desk::with_feed([&simple("a")]);
    for (flags, message) in [
        ("--gone delete", "--gone needs --state"),
        ("--state s --recheck 101", "must be a number from 0 to 100"),
        ("--state s --max-gone lots", "must be a number of titles"),
        ("--state s --gone suppress --scheme matchkey", "other libraries share"),
        ("--state feed.jsonl", "feed.jsonl"),
        ("--state s --journal s", "--journal"),
    ] {
        desk.run(&format!("load feed.jsonl --data data {flags}")).expect(2).says(message);
    }
    assert!(!desk.path("data").exists());
    assert_eq!(desk.read("feed.jsonl"), lines([&simple("a")]));
}

#[tokio::test]
async fn a_second_load_is_refused_and_after_a_kill_the_same_command_resumes() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let site = Site::on(gateway, |_| format!("--storage-url {} --tenant test", relay.address()));
    site.desk.write("feed.jsonl", lines(&["a", "b", "c", "d"].map(simple)));
    let is_third = |call: &crate::support::relay::Call| {
        call.is_batch("holdings") && call.records()[0]["hrid"] == "c-h"
    };
    relay.once(is_third, |_, _| Treatment::Delay(Duration::from_secs(600)));
    let flags = "--batch-size 1 --concurrency 1";
    let mut first = site.desk.command(&site.command(flags)).stderr(Stdio::null()).spawn().unwrap();
    relay.wait_for(is_third).await;

    site.again(flags).expect(2).says("another load or undo is using it");
    first.kill().unwrap();
    first.wait().unwrap();
    site.again(flags).expect(0).says("2 remembered");
    assert_eq!(site.outline().await, "a(a-h(a-i)) b(b-h(b-i)) c(c-h(c-i)) d(d-h(d-i))");
}

#[tokio::test]
async fn running_a_braked_load_again_does_not_renew_its_limit() {
    let site = Site::new();
    let (names, flags) = (["a", "b", "c"], "--batch-size 1 --max-deletes 3");
    site.load(&names.map(simple), flags).expect(0);
    site.load(&names.map(|own| set(own, [])), flags).expect(2);
    site.again(flags)
        .expect(2)
        .says("it had deleted 2 holdings and items, which leaves --max-deletes 1");
    assert_eq!(site.outline().await, "a b(b-h(b-i)) c(c-h(c-i))");

    site.load(&[simple("a"), set("b", []), simple("c")], flags).expect(0);
}
