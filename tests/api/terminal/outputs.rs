//! What a load writes to, and what it must leave alone.

use std::process::Stdio;

use serde_json::json;

use super::{Desk, Ran, lines};
use crate::support::{Gateway, fixtures::*, relay::answer};

#[test]
fn a_glob_after_an_output_flag_does_not_cost_the_first_feed() {
    let (desk, first) = (Desk::new(), lines(&[simple("a")]));
    desk.write("a1.jsonl", &first);
    desk.write("a2.jsonl", lines(&[json!({"bad": 1})]));
    desk.write("a0.gz", [0x1f, 0x8b, 8]);
    desk.run("load --report a1.jsonl a2.jsonl").expect(2).says("no earlier load has written");
    desk.run("load --failed a0.gz a2.jsonl").expect(2).says("no earlier load has written");
    assert_eq!(desk.read("a1.jsonl"), first);
    desk.run("load --failed a1.jsonl a2.jsonl").expect(1).says("kept in a1.jsonl.1.old");
    assert_eq!(desk.read("a1.jsonl.1.old"), first);
}

#[cfg(unix)]
#[test]
fn an_input_is_known_under_any_name() {
    let desk = Desk::with_feed(&[simple("a")]);
    std::fs::hard_link(desk.path("feed.jsonl"), desk.path("hard")).unwrap();
    std::os::unix::fs::symlink("feed.jsonl", desk.path("soft")).unwrap();
    for name in ["hard", "soft"] {
        desk.run(&format!("load feed.jsonl --failed {name}")).expect(2).says("this load uses");
    }
}

#[cfg(unix)]
#[test]
fn no_two_outputs_share_a_file_and_none_goes_into_a_feed() {
    let desk = Desk::with_feed(&[simple("a"), json!({"bad": 1})]);
    let feed = desk.read("feed.jsonl");
    std::os::unix::fs::symlink("new", desk.path("dangling")).unwrap();
    desk.run("load feed.jsonl --failed new --report dangling").expect(2).says("this load uses");
    desk.run("load feed.jsonl --failed -").expect(2).says("needs a file's name");
    let redirected = |flags: &str, name: &str| {
        let file = std::fs::File::options().append(true).create(true).open(desk.path(name));
        let mut command = desk.command(&format!("load feed.jsonl {flags}"));
        Ran::from(command.stdout(file.unwrap()).stderr(Stdio::piped()).output().unwrap())
    };
    redirected("", "feed.jsonl").expect(2).says("which this load reads");
    redirected("--failed out", "out").expect(2).says("this load uses");
    redirected("--failed /dev/stdout", "out").expect(1);
    assert!(desk.read("out").starts_with(r#"{"bad":1}"#) && desk.read("feed.jsonl") == feed);
}

#[test]
fn a_nightly_script_reuses_its_names() {
    let desk = Desk::with_feed(&[simple("a"), json!({"bad": 1})]);
    for flag in ["--dry-run", "", "", ""] {
        desk.run(&format!("load feed.jsonl --failed failed --report r.html {flag}")).expect(1);
        assert_eq!(desk.read("failed"), "{\"bad\":1}\n");
        assert_eq!(desk.read("r.html").matches("<!doctype").count(), 1);
    }
    assert!(desk.path("failed.1.old").exists() && !desk.path("failed.2.old").exists());
}

#[tokio::test]
async fn a_load_that_cannot_start_touches_nothing() {
    let (_gateway, relay) = Gateway::relayed(&[]).await;
    relay.follow(|_, _| answer(401, "Invalid token"));
    let desk = Desk::with_feed(&[json!({"bad": 1}), simple("a")]);
    desk.write("table.csv", "hrid,title\n");
    desk.run("load feed.jsonl --data first --failed failed --report r.html").expect(1);
    let files = || {
        let names = std::fs::read_dir(desk.path("")).unwrap().map(|file| file.unwrap().path());
        names
            .map(|path| (std::fs::read(&path).ok(), path))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let before = files();
    let locked_out = format!("feed.jsonl --storage-url {} --tenant t", relay.address());
    for arguments in ["feed.jsonl table.csv", "missing", &locked_out] {
        for outputs in ["--failed failed --report r.html", "--failed new --report new.html"] {
            desk.run(&format!("load {arguments} {outputs}")).expect(2);
        }
    }
    desk.run("load feed.jsonl --failed failed --report nowhere/r.html")
        .expect(2)
        .says("cannot write");
    assert!(files() == before);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = Desk::with_feed(&[simple("a"), simple("b")]);
    for line in [
        "load feed.jsonl --dry-run",
        "load feed.jsonl --dry-run --batch-size 1 --report r.html",
        "load feed.jsonl --json",
        "load feed.jsonl",
        "export",
        "completions bash",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        let ran = Ran::from(output).expect(0);
        assert!(!ran.err.contains("Stopped") && !ran.err.contains("error"), "{line}: {}", ran.err);
    }
    assert!(desk.read("r.html").contains(r#""entries":2"#));
}
