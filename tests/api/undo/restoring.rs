//! Random loads, and their undo, with and without faults.

use std::cell::Cell;

use proptest::prelude::*;
use wiremock::ResponseTemplate;

use crate::{
    model::{
        feeds::{self, Feed},
        for_all, for_all_on,
    },
    support::{Gateway, relay::Treatment},
    terminal::{Desk, storage_of},
};

fn load_all(desk: &Desk, nights: &[String], command: &str) {
    for text in nights {
        desk.write("feed.jsonl", text);
        let ran = desk.run(command);
        assert!(ran.code < 2, "{ran:?}");
    }
}

fn undo_and_redo(feeds: impl Strategy<Value = Feed>) {
    let changed = Cell::new(0);
    for_all(12, &(feeds, 0..3usize), async |gateway, (feed, first)| {
        feed.prepare(gateway).await;
        let (desk, target) = (Desk::new(), storage_of(gateway));
        let load = format!("{} {target}", feed.load());
        load_all(&desk, &feed.nights[..first], &load);
        let before = gateway.stored().await.unstamped();
        load_all(&desk, &feed.nights[first..], &format!("{load} --journal loads"));
        let loaded = gateway.stored().await;
        changed.set(changed.get() + u32::from(loaded.unstamped() != before));

        let preview = desk.run(&format!("undo loads {target} --dry-run --json")).expect(0).json();
        assert_eq!(gateway.stored().await, loaded);
        let done =
            desk.run(&format!("undo loads {target} --journal undone --json")).expect(0).json();
        let undone = gateway.stored().await;
        assert_eq!(undone.unstamped(), before);
        assert_eq!(preview["metrics"], done["metrics"]);

        desk.run(&format!("undo loads {target}")).expect(0);
        assert_eq!(gateway.stored().await, undone);
        desk.run(&format!("undo undone {target}")).expect(0);
        assert_eq!(gateway.stored().await.unstamped(), loaded.unstamped());
    });
    assert!(changed.get() > 0, "no load ever wrote");
}

#[test]
fn by_hrid_an_undo_restores_storage_and_can_be_undone() {
    undo_and_redo(feeds::by_hrid());
}

#[test]
fn with_every_kind_of_link_an_undo_restores_storage_and_can_be_undone() {
    undo_and_redo(feeds::linked());
}

#[test]
fn in_a_shared_index_an_undo_restores_storage_and_can_be_undone() {
    undo_and_redo(feeds::shared());
}

/// What becomes of the last call before a crash.
const ENDINGS: [fn() -> Treatment; 3] = [
    || Treatment::Cut,
    || Treatment::LoseAnswer,
    || Treatment::Replace(ResponseTemplate::new(500)),
];

/// Each round starts from what the undo before it has restored.
fn crash_at_every_call(feeds: impl Strategy<Value = Feed>) {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (gateway, relay) = runtime.block_on(Gateway::relayed(&[]));
    let crashes = Cell::new(0);
    for_all_on(gateway, 1, &(feeds, 0..ENDINGS.len()), async |gateway, (feed, shift)| {
        feed.prepare(gateway).await;
        let desk = Desk::new();
        let target = format!(
            "--storage-url {} --tenant {} --storage-retry-time 0 --dependency-checks loans",
            relay.address(),
            gateway.tenant
        );
        load_all(&desk, &feed.nights[..1], &format!("{} {target}", feed.load()));
        let before = gateway.stored().await.unstamped();
        desk.write("feed.jsonl", &feed.wrong_file);
        let commands = [format!("{} --journal journal", feed.load()), "undo journal".to_owned()];
        for crashing in &commands {
            for at in 0.. {
                let mut calls = 0;
                for command in &commands {
                    if command == crashing {
                        relay.take_calls();
                        relay.break_at(at, ENDINGS[(at + shift) % ENDINGS.len()]());
                    }
                    desk.run(&format!("{command} {target}"));
                    if command == crashing {
                        calls = relay.take_calls().len();
                        relay.pass_all();
                    }
                }
                desk.run(&format!("undo journal {target}")).expect(0);
                assert_eq!(gateway.stored().await.unstamped(), before, "{crashing} at call {at}");
                std::fs::remove_file(desk.path("journal")).unwrap();
                if calls <= at {
                    break;
                }
                crashes.set(crashes.get() + 1);
            }
        }
    });
    assert!(crashes.get() > 10, "only {} crashes", crashes.get());
}

#[test]
fn by_hrid_a_crash_at_any_call_of_the_load_or_the_undo_does_not_matter() {
    crash_at_every_call(feeds::by_hrid());
}

#[test]
fn with_every_kind_of_link_a_crash_at_any_call_does_not_matter() {
    crash_at_every_call(feeds::linked());
}

#[test]
fn in_a_shared_index_a_crash_at_any_call_does_not_matter() {
    crash_at_every_call(feeds::shared());
}
