//! Results, order, failures and resuming.

use std::{process::Stdio, time::Duration};

use serde_json::{Value, json};

use super::{Desk, Ran, lines, targets};
use crate::support::{
    Gateway,
    fixtures::*,
    members::*,
    relay::{Treatment, answer},
};

fn numbered(count: usize) -> Vec<Value> {
    (0..count).map(|n| simple(&format!("a{n:02}"))).collect()
}

fn resume_arguments(ran: &Ran) -> String {
    let command = ran.err.lines().skip_while(|line| !line.contains("To resume")).nth(1).unwrap();
    command.trim().split_once(' ').unwrap().1.to_owned()
}

#[tokio::test]
async fn every_target_reports_each_failure_by_line_and_keeps_it_for_another_load() {
    let mut gateway = Gateway::start();
    let untitled = |hrid| bare(hrid).with("instance.title", Value::Null);
    let delete = |hrid| json!({"delete": {"hrid": hrid}});
    let good = [simple("a"), simple("b"), delete("a"), delete("never")];
    let bad = format!(
        "{}\n{{\"instance\": oops\n{}\n{}\n",
        untitled("c"),
        set("d", [holdings("", [])]),
        untitled("e")
    );
    for target in 0..3 {
        gateway.switch_tenant(&format!("t{target}"));
        let (desk, target) = (Desk::new(), &targets(&gateway)[target]);
        desk.write("feed", format!("{}\n{bad}{}", lines(&good[..2]), lines(&good[2..])));
        let ran = desk
            .run(&format!("load feed {target} --json --failed failed"))
            .expect(1)
            .says("feed, line 5: not valid JSON");
        let result = ran.json();
        assert_eq!(ran.failed_lines(), [4, 5, 6, 7]);
        assert_eq!(
            json!([result["entries"], result["failed"], result["nothingToDelete"]]),
            json!([8, 4, 1])
        );
        assert_eq!(result["metrics"]["ITEM"]["DELETE"]["COMPLETED"], 1);
        assert_eq!(
            (&result["causes"][0]["cause"], &result["causes"][0]["count"]),
            (&json!("instance.title must not be null"), &json!(2))
        );
        assert_eq!(desk.read("failed"), bad);
    }
}

#[test]
fn the_summary_is_a_table_and_records_cannot_steer_the_terminal() {
    let desk = Desk::with_feed(&[
        simple("a"),
        simple("a"),
        bare("\u{1b}[2J").with("instance.title", Value::Null),
    ]);
    let ran = desk
        .run("load feed.jsonl --data data")
        .expect(1)
        .says("Errors by cause")
        .says("3 entries, 1 with errors");
    let row: Vec<&str> = ran
        .out
        .lines()
        .find(|line| line.starts_with("Instances"))
        .unwrap()
        .split_whitespace()
        .collect();
    assert_eq!(row, ["Instances", "1", "0", "1", "0", "0", "1"]);
    assert!(!ran.out.contains('\u{1b}') && !ran.err.contains('\u{1b}'));
}

#[test]
fn a_shared_feed_loads_by_its_scheme() {
    let desk = Desk::with_feed(&[
        NORTH.record("n", "k", [NORTH.shelf("N", [])]),
        SOUTH.bare("s", "k"),
        json!({"delete": NORTH.naming("n")}),
    ]);
    desk.run("load feed.jsonl --data data --scheme matchkey").expect(0);
    let [set] = &desk.exported()[..] else { panic!("not one instance") };
    assert_eq!(
        (&set["instance"]["identifiers"][0]["value"], &set["holdingsRecords"]),
        (&json!("s"), &json!([]))
    );
}

#[tokio::test]
async fn parallel_batches_keep_the_order_of_sets_that_touch_the_same_record() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let with_barcode = |hrid: &str| set(hrid, [holdings(hrid, [item(hrid).with("barcode", "x")])]);
    let mut feed: Vec<Value> = (0..6).map(|n| bare("r").with("instance.title", n)).collect();
    // Only storage knows that the first of these frees what the second wants.
    feed.extend([set("old", []), with_barcode("new")]);
    let desk = Desk::with_feed(&feed);
    let mut delay = 130;
    relay.follow(move |call, _| {
        delay = if call.cql.contains("old") { 200 } else { (delay + 70) % 100 };
        Treatment::Delay(Duration::from_millis(delay / 2))
    });
    let remote = format!("--gateway {}", gateway.address);
    for (n, target) in [format!("--storage-url {}", relay.address()), remote].iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.put(with_barcode("old")).await.expect(200);
        desk.run(&format!("load feed.jsonl {target} --tenant t{n} --batch-size 1")).expect(0);
        let stored = gateway.stored().await;
        assert_eq!(
            (stored.outline().as_str(), &stored.instances["r"]["title"]),
            ("new(new(new)) old r", &json!("5"))
        );
    }
}

#[tokio::test]
async fn after_an_outage_resuming_skips_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let mut feed = numbered(30);
    (feed[2], feed[28]) = (json!({"bad": 1}), json!({"bad": 2}));
    let desk = Desk::with_feed(&feed);
    let is_doomed = |record: &Value| record["hrid"] == "a12-i";
    relay.follow(move |call, _| {
        if call.records().iter().any(is_doomed) { answer(503, "Down") } else { Treatment::Pass }
    });
    let flags = format!(
        "--storage-url {} --tenant test --storage-retry-time 0 --token s3cret-token",
        relay.address()
    );
    let stopped = desk
        .run(&format!("load feed.jsonl {flags} --batch-size 5 --failed failed"))
        .expect(2)
        .says("--skip 10");
    assert!(!stopped.err.contains("s3cret"));

    relay.pass_all();
    desk.run(&resume_arguments(&stopped)).expect(1);
    assert_eq!(gateway.stored().await.items.len(), 28);
    assert_eq!(desk.read("failed"), "{\"bad\":1}\n{\"bad\":2}\n");
}

#[cfg(unix)]
#[tokio::test]
async fn after_ctrl_c_resuming_skips_nothing() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    let desk = Desk::with_feed(&numbered(40));
    relay.follow(|_, _| Treatment::Delay(Duration::from_millis(100)));
    let mut command = desk.command(&format!(
        "load feed.jsonl --storage-url {} --tenant test --batch-size 2",
        relay.address()
    ));
    let load = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    relay.wait_for(|call| call.is_batch("item")).await;
    crate::support::signal(&load, "INT");
    let stopped = Ran::from(load.wait_with_output().unwrap()).expect(2);
    let done = gateway.stored().await.items.len();
    assert!(
        done < 40 && stopped.err.contains(&format!("--skip {done} ")),
        "{done}: {}",
        stopped.err
    );

    relay.pass_all();
    desk.run(&resume_arguments(&stopped)).expect(0);
    assert_eq!(gateway.stored().await.items.len(), 40);
}

#[tokio::test]
async fn the_brake_stops_before_the_batch_that_would_delete_too_much() {
    let mut gateway = Gateway::start();
    let emptied: Vec<Value> = (0..6).map(|n| set(&format!("a{n:02}"), [])).collect();
    let desk = Desk::with_feed(&[&emptied[..5], &[json!({"delete": {"hrid": "a05"}})]].concat());
    for target in 1..3 {
        gateway.switch_tenant(&format!("t{target}"));
        gateway.put_all(numbered(6)).await.expect(200);
        let load = |flags| {
            desk.run(&format!(
                "load feed.jsonl {} --batch-size 2 {flags}",
                targets(&gateway)[target]
            ))
        };
        load("--max-deletes 11 --dry-run").expect(2).says("would delete 12");
        let braked = load("--max-deletes 7 --report r.html").expect(2).says("--max-deletes 7");
        // The same limit would stop it at the same batch.
        assert!(!braked.says("The first 2 entries are done").err.contains("--skip"));
        assert_eq!(gateway.stored().await.items.len(), 4);
        load("--max-deletes 8").expect(0);
    }
}

#[tokio::test]
async fn a_brake_of_its_own_counts_the_titles() {
    let mut gateway = Gateway::start();
    let desk = Desk::with_feed(&["a", "b", "c"].map(|hrid| json!({"delete": {"hrid": hrid}})));
    for target in 1..3 {
        gateway.switch_tenant(&format!("t{target}"));
        gateway.put_all(["a", "b", "c"].map(bare)).await.expect(200);
        let load =
            |flags| desk.run(&format!("load feed.jsonl {} {flags}", targets(&gateway)[target]));
        load("--max-title-deletes 2 --dry-run").expect(2).says("would delete 3 instances");
        load("--max-title-deletes 2 --max-deletes 0").expect(2).says("--max-title-deletes 2");
        assert_eq!(gateway.stored().await.outline(), "c");
        load("--max-title-deletes 1").expect(0);
    }
}

#[tokio::test]
async fn a_resume_command_is_given_only_if_it_can_help() {
    let (gateway, relay) = Gateway::relayed(&[]).await;
    gateway.put_all(numbered(2)).await.expect(200);
    let desk = Desk::with_feed(&[set("a00", []), bare("doomed")]);
    let flags = format!(
        "--storage-url {} --tenant test --storage-retry-time 0 --batch-size 1",
        relay.address()
    );
    relay.follow(|_, _| answer(503, "Down"));
    assert!(!desk.run(&format!("load feed.jsonl {flags}")).expect(2).err.contains("--skip"));

    relay.follow(
        |call, _| if call.cql.contains("doomed") { answer(503, "Down") } else { Treatment::Pass },
    );
    let limits = "--max-deletes 5 --max-title-deletes 4 --report r.html";
    let resume =
        "load --skip 1 --max-deletes 3 --max-title-deletes 4 --report r-from-1.html feed.jsonl";
    desk.run(&format!("load feed.jsonl {flags} {limits}")).expect(2).says(resume);

    let mut piped = desk.command(&format!("load - {flags}"));
    let piped = piped.stdin(std::fs::File::open(desk.path("feed.jsonl")).unwrap());
    let stopped =
        Ran::from(piped.output().unwrap()).expect(2).says("same input again, and add --skip 1");
    assert!(!stopped.err.contains("To resume"));
}

#[test]
fn shells_get_completions() {
    for shell in ["bash", "zsh", "fish"] {
        Desk::new().run(&format!("completions {shell}")).expect(0).says("max-deletes");
    }
}
