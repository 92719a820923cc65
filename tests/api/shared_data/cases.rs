//! Replays the recorded conversations.

use std::process::Command;

use tempfile::TempDir;

use super::path;
use crate::support::{Database, Process};

fn replay(files: &[&str]) {
    replay_on(None, files);
}

fn replay_on(database: Option<&Database>, files: &[&str]) {
    let data = TempDir::new().unwrap();
    let (_storage, storage) = Process::storage(data.path());
    let mut command = Process::command(&["serve", "--okapi", "--port", "0"]);
    command.envs(database.into_iter().flat_map(Database::variables));
    let mut gateway = Process::spawn(command);
    let output = Command::new("python3")
        .arg(path("cases/replay.py"))
        .args(["--storage", &storage, "--gateway", &gateway.address_of("gateway")])
        .args(database.map(|_| "--enable"))
        .args(files.iter().map(|file| path(&format!("cases/{file}.jsonl"))))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );
}

#[test]
#[ignore = "needs the shared data"]
fn storage() {
    replay(&["storage"]);
}

#[test]
#[ignore = "needs the shared data"]
fn by_hrid() {
    replay(&["hrid", "hrid-promises"]);
}

#[test]
#[ignore = "needs the shared data"]
fn by_match_key() {
    replay(&["shared", "shared-promises"]);
}

#[test]
#[ignore = "needs the shared data"]
fn slips_in_a_feed() {
    replay(&["mishaps"]);
}

#[test]
#[ignore = "needs the shared data"]
fn whole_requests() {
    replay(&["whole-request"]);
}

#[test]
#[ignore = "needs the shared data"]
fn headings() {
    replay(&["headings"]);
}

#[tokio::test]
#[ignore = "needs the shared data and PostgreSQL"]
async fn xml_channels() {
    replay_on(Some(&Database::create().await), &["import"]);
}
