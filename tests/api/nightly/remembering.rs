//! Which sets a state passes over.

use serde_json::{Value, json};

use super::Site;
use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn an_identical_set_costs_no_call_and_a_changed_one_is_sent() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let site = Site::on(gateway, |_| format!("--storage-url {} --tenant test", relay.address()));
    let mut feed = ["a", "b", "c"].map(simple);
    assert_eq!(site.remembered(&feed, ""), 0);
    relay.take_calls();

    site.again("").expect(0).says("3 remembered, 0 rechecked.").says("3 entries, 0 with errors.");
    assert_eq!(relay.take_calls().len(), 0);

    feed[1]["instance"]["title"] = json!("Moss");
    assert_eq!(site.remembered(&feed, ""), 2);
    assert_eq!(site.gateway.stored().await.instances["b"]["title"], "Moss");
    assert_eq!(site.remembered(&["a", "b", "c"].map(simple), ""), 2);
    assert_eq!(site.gateway.stored().await.instances["b"]["title"], "Tide tables");
}

#[test]
fn the_layout_and_the_order_of_a_file_do_not_count() {
    let site = Site::new();
    site.load(&["a", "b"].map(simple), "").expect(0);
    let pretty = serde_json::to_string_pretty(&["b", "a"].map(simple)).unwrap();
    site.desk.write("feed.jsonl", format!("\u{feff}{}", pretty.replace('\n', "\r\n")));
    site.again("").expect(0).says("2 remembered");
}

#[tokio::test]
async fn a_set_with_an_error_or_a_skipped_delete_is_sent_every_night() {
    let site = Site::new();
    site.load(&[set("lent", [holdings("h", [on_loan("i")])])], "").expect(0);
    let feed = [simple("good"), set("bad", [refused(holdings("g", []))]), set("lent", [])];
    for remembered in [0, 1, 1] {
        let ran = site.load(&feed, "--json").expect(1);
        assert_eq!(
            (ran.json()["remembered"].take(), ran.failed_lines()),
            (json!(remembered), vec![2])
        );
    }
    site.gateway.edit("/item-storage/items", "i", "status.name", "Available").await;
    site.again("").expect(1);
    assert_eq!(site.outline().await, "bad good(good-h(good-i)) lent");
}

#[tokio::test]
async fn a_set_takes_back_a_record_that_another_has_taken_for_a_night() {
    let site = Site::new();
    let owner = set("a", [holdings("h", [item("i")])]);
    site.load(std::slice::from_ref(&owner), "").expect(0);
    site.load(&[set("b", [holdings("g", [item("i")])])], "").expect(0);
    assert_eq!(site.outline().await, "a(h) b(g(i))");
    assert_eq!(site.remembered(&[owner], ""), 0);
    assert_eq!(site.outline().await, "a(h(i)) b(g)");
}

#[tokio::test]
async fn rechecks_go_round_the_feed_and_mend_what_staff_have_changed() {
    let site = Site::new();
    let feed = Vec::from_iter((0..8).map(|n| simple(&format!("t{n}"))));
    site.load(&feed, "").expect(0);
    for n in 0..8 {
        site.gateway.edit("/instance-storage/instances", &format!("t{n}"), "title", "Edited").await;
    }
    let edited = async || {
        let instances = site.gateway.stored().await.instances;
        instances.values().filter(|own| own["title"] == "Edited").count()
    };
    for left in [6, 4, 2, 0] {
        let said = "6 remembered, 2 rechecked, of which 2 had been changed in storage.";
        site.again("--recheck 25").expect(0).says(said);
        assert_eq!(edited().await, left);
    }
    site.again("--recheck 100").expect(0).says("0 remembered, 8 rechecked.");
    let by_default = format!("load feed.jsonl --state state {}", site.target);
    site.desk.run(&by_default).expect(0).says("7 remembered, 1 rechecked.");
}

#[test]
fn other_settings_or_instructions_make_every_set_new() {
    let site = Site::new();
    let feed = ["a", "b"].map(simple);
    site.desk.write("keep.json", r#"{"item": {"status": {"policy": "retain"}}}"#);
    site.load(&feed, "").expect(0);
    for flags in ["--merge", "--processing keep.json", "--governed keep", "--release 30", ""] {
        assert_eq!(site.remembered(&feed, flags), 0, "{flags}");
        assert_eq!(site.remembered(&feed, flags), 2, "{flags}");
    }
    assert_eq!(site.remembered(&feed, "--batch-size 1 --concurrency 2 --max-deletes 9"), 2);
    let with_defaults: Value = batch(feed).with("processing.item.status.policy", "retain");
    assert_eq!(site.remembered(&[with_defaults], ""), 0);
}

#[tokio::test]
async fn a_dry_run_reads_the_state_and_leaves_it() {
    let site = Site::new();
    site.load(&[simple("a")], "--dry-run").expect(0);
    assert!(!site.desk.path("state").exists());
    site.again("").expect(0);
    let bytes = || std::fs::read(site.desk.path("state")).unwrap();
    let before = bytes();
    let ran = site.load(&[simple("a"), simple("b")], "--dry-run").expect(0);
    ran.says("1 remembered").says("create instance b");
    site.load(&[simple("b")], "--dry-run --gone delete --max-gone 1")
        .expect(0)
        .says("a  to be deleted");
    assert!(bytes() == before);
    assert_eq!(site.outline().await, "a(a-h(a-i))");
}

#[tokio::test]
async fn the_rows_of_a_table_are_remembered_too() {
    let site = Site::new();
    site.load(&["a", "b"].map(simple), "").expect(0);
    let load = format!("load rows.csv --state rows --recheck 0 {}", site.target);
    site.desk.write("rows.csv", "item.hrid,item.copyNumber\na-i,1\nb-i,1\n");
    site.desk.run(&load).expect(0).says("0 remembered");
    site.desk.write("rows.csv", "item.hrid,item.copyNumber\nb-i,1\na-i,2\n");
    site.desk.run(&load).expect(0).says("1 remembered");
    assert_eq!(site.gateway.stored().await.items["a-i"]["copyNumber"], "2");
}
