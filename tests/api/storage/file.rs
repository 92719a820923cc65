//! The database file: durability, concurrency and its format.

use std::path::{Path, PathBuf};

use futures::future::join_all;
use rusqlite::Connection;

use super::*;

fn database(folder: &TempDir) -> PathBuf {
    folder.path().join("inventory.sqlite")
}

#[track_caller]
fn assert_does_not_start(data: &Path, words: &str) {
    let output =
        Process::command(&["storage", "--port", "0", "--data"]).arg(data).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && message.contains(words), "{message}");
}

#[tokio::test]
async fn acknowledged_writes_and_drawn_numbers_survive_a_kill() {
    let storage = Storage::start();
    let [.., item] = storage.shelve("a").await;
    storage.post(INSTANCES, &instance("")).await.expect(201);
    let before = storage.reread(ITEMS, &item).await;

    let storage = Storage::start_in(storage.kill());
    assert_eq!(storage.reread(ITEMS, &item).await, before);
    assert_eq!(storage.post(INSTANCES, &instance("")).await.json["hrid"], "in00000000002");
}

#[tokio::test]
async fn of_concurrent_updates_from_one_version_exactly_one_wins() {
    let storage = Storage::start();
    let [instance, ..] = storage.shelve("a").await;
    let update = with(&instance, json!({"_version": 1}));
    let replies = join_all((0..20).map(|_| storage.put(INSTANCES, &update))).await;
    let count = |status| replies.iter().filter(|reply| reply.status == status).count();
    assert_eq!((count(204), count(409)), (1, 19));
}

#[tokio::test]
async fn reads_are_answered_while_writes_wait() {
    let storage = Storage::start();
    storage.shelve("a").await;
    let other_writer = Connection::open(database(&storage.folder)).unwrap();
    other_writer.execute_batch("BEGIN IMMEDIATE").unwrap();

    let read_then_release = async {
        for _ in 0..10 {
            assert_eq!(storage.found(INSTANCES, "id=*", "hrid").await, ["a"]);
        }
        other_writer.execute_batch("COMMIT").unwrap();
    };
    tokio::join!(storage.shelve("b"), read_then_release);
    assert_eq!(storage.found(INSTANCES, "id=* sortBy hrid", "hrid").await, ["a", "b"]);
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let folder = Storage::start().kill();
    Connection::open(database(&folder)).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(database(&folder)).unwrap();
    assert_does_not_start(folder.path(), "has storage format 99");
    assert_eq!(std::fs::read(database(&folder)).unwrap(), before);
}

#[test]
fn a_folder_that_cannot_be_used_is_refused() {
    let folder = TempDir::new().unwrap();
    Connection::open(database(&folder)).unwrap().execute_batch("CREATE TABLE theirs (a)").unwrap();
    assert_does_not_start(folder.path(), "another program's database");

    std::fs::write(database(&folder), "a text that happens to have the file's name").unwrap();
    assert_does_not_start(folder.path(), "not a database");
    assert_does_not_start(&database(&folder), "as the data folder");
}
