//! The journal as a file: what it holds, whose it is, and what it survives.

use std::{io::Read, process::Stdio, time::Duration};

use serde_json::Value;

use super::Site;
use crate::{
    support::{
        fixtures::*,
        relay::{Call, Treatment},
    },
    terminal::{Ran, lines, storage_of, through},
};

fn bytes(site: &Site) -> Vec<u8> {
    std::fs::read(site.desk.path("journal")).unwrap()
}

fn unpacked(bytes: &[u8]) -> String {
    let mut text = String::new();
    flate2::read::MultiGzDecoder::new(bytes).read_to_string(&mut text).unwrap();
    text
}

#[tokio::test]
async fn it_is_gzipped_json_lines_with_a_format_and_no_token() {
    let site = Site::with([bare("a")]).await;
    site.load(&[bare("a").with("instance.title", "Moss")], "--token hush-hush").expect(0);
    let text = unpacked(&bytes(&site));
    assert!(!text.contains("hush"));
    let lines: Vec<Value> = text.lines().map(|own| serde_json::from_str(own).unwrap()).collect();
    let (run, write) = (&lines[0]["run"], &lines[1]["write"]);
    assert_eq!((&run["format"], &run["tenant"]), (&1.into(), &"test".into()));
    assert_eq!([&write["before"]["title"], &write["after"]["title"]], ["Tide tables", "Moss"]);
}

#[tokio::test]
async fn it_is_appended_to_and_an_undo_says_which_runs_it_reverses() {
    let site = Site::with([bare("a")]).await;
    site.load(&[bare("b")], "").expect(0);
    let first = bytes(&site);
    site.load(&[bare("x")], "--dry-run").expect(0);
    site.load(&[simple("c")], "").expect(0);
    site.load(&[bare("d")], "").expect(0);
    assert!(bytes(&site).starts_with(&first));

    site.undo("--run 4").expect(2).says("it has no run 4");
    let ran = site.undo("--run 2 --dry-run").expect(0).says("Would reverse run 2: load feed.jsonl");
    ran.says("3 writes").says("- delete item c-i");
    site.undo("--run last").expect(0).says("Reversing run 3").says("The journal has 2 more");
    assert_eq!(site.outline().await, "a b c(c-h(c-i))");
    site.undo("--report undo.html").expect(0).says("run 1").says("cannot bring back metadata");
    assert_eq!(site.outline().await, "a");
    assert!(site.desk.read("undo.html").contains("c-i"));
}

#[tokio::test]
async fn another_tenant_another_address_and_a_gateway_are_refused() {
    let site = Site::with([bare("a")]).await;
    site.load(&[bare("b")], "").expect(0);
    let before = bytes(&site);
    for target in [site.command("").replace("test", "other"), storage_of(&site.gateway)] {
        for command in ["undo journal", "load feed.jsonl --journal journal"] {
            site.desk.run(&format!("{command} {target}")).expect(2).says("belongs to tenant test");
        }
    }
    let command = format!("load feed.jsonl --journal new {}", through(&site.gateway));
    site.desk.run(&command).expect(2).says("--journal cannot see the writes that a gateway makes");
    site.undo("--journal journal").expect(2);
    assert!(bytes(&site) == before);
    assert_eq!(site.outline().await, "a b");
}

#[tokio::test]
async fn a_file_of_another_kind_is_refused_and_left() {
    let site = Site::with([bare("a")]).await;
    site.undo("").expect(2).says("journal");
    site.desk.write("journal", "My notes\n");
    site.load(&[bare("b")], "").expect(2).says("it is not a journal");
    site.undo("").expect(2).says("it is not a journal");
    assert_eq!(
        (site.desk.read("journal"), site.outline().await),
        ("My notes\n".into(), "a".into())
    );
}

#[tokio::test]
async fn a_load_that_was_killed_in_a_write_can_be_undone_and_holds_the_journal_till_then() {
    let site = Site::with([simple("a")]).await;
    let before = site.gateway.stored().await.unstamped();
    site.desk.write("feed.jsonl", lines(&[set("a", []), simple("b")]));
    let is_second = |call: &Call| call.is_batch("holdings");
    site.relay.take_calls();
    site.relay.once(is_second, |_, _| Treatment::Delay(Duration::from_secs(600)));
    let command = site.command("load feed.jsonl --journal journal --batch-size 1 --concurrency 1");
    let mut load = site.desk.command(&command).stderr(Stdio::null()).spawn().unwrap();
    site.relay.wait_for(is_second).await;
    site.undo("").expect(2).says("another load or undo is using it");
    load.kill().unwrap();
    load.wait().unwrap();

    assert_eq!(site.outline().await, "a b(b-h)");
    site.undo("").expect(0).says("it was killed");
    assert_eq!(site.gateway.stored().await.unstamped(), before);
}

#[tokio::test]
async fn an_append_that_a_crash_has_torn_costs_nothing_and_damage_is_reported() {
    let site = Site::with([bare("a")]).await;
    site.load(&[bare("b")], "").expect(0);
    let whole = bytes(&site);
    site.desk.write("journal", [&whole, &whole[..40]].concat());
    site.load(&[simple("c")], "").expect(0);
    site.undo("--dry-run").expect(0).says("delete instance b").says("delete instance c");

    let mut damaged = bytes(&site);
    damaged[whole.len() - 120] ^= 0xff;
    site.desk.write("journal", damaged);
    site.undo("").expect(1).says("the journal is damaged at byte");
    assert_eq!(site.outline().await, "a b");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_write_that_the_journal_cannot_take_is_not_sent() {
    let site = Site::with([bare("a")]).await;
    site.desk.write("feed.jsonl", lines(&[bare("b")]));
    let load = site.command("load feed.jsonl --journal journal");
    let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" {load}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_inventory-gateway")]);
    let ran = Ran::from(shell.current_dir(site.desk.path("")).output().unwrap());
    ran.expect(2).says("cannot write the journal");
    assert_eq!(site.outline().await, "a");
}

#[tokio::test]
async fn it_is_not_taken_for_a_feed_nor_is_the_loads_variable_taken_for_the_undos() {
    let site = Site::with([bare("a")]).await;
    site.load(&[bare("b")], "").expect(0);
    site.desk.run(&site.command("load journal")).expect(2).says("To reverse its loads, run undo");
    let mut undo = site.desk.command(&site.command("undo journal"));
    Ran::from(undo.env("INVENTORY_GATEWAY_JOURNAL", "journal").output().unwrap()).expect(0);
    assert_eq!(site.outline().await, "a");
}
