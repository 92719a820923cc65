//! Random nights with a state end as they do without one.

use std::cell::Cell;

use proptest::{prelude::*, sample::select};
use serde_json::Value;

use super::gone;
use crate::{
    model::{feeds, feeds::Feed, for_all, for_all_on},
    support::{Gateway, relay::Treatment},
    terminal::{Desk, Ran, storage_of, through},
};

/// What a night has left, and which records have kept their UUIDs in it.
#[derive(Debug, PartialEq)]
struct Morning {
    code: i32,
    failed_lines: Vec<u64>,
    content: Vec<String>,
    survivors: Vec<String>,
}

async fn night(gateway: &Gateway, desk: &Desk, command: &str) -> (Morning, Ran) {
    let before = gateway.stored().await;
    let ran = desk.run(&format!("{command} --json"));
    assert!(ran.code < 2, "{ran:?}");
    let after = gateway.stored().await;
    let (content, survivors) = (after.content(), before.survivors_in(&after));
    (Morning { code: ran.code, failed_lines: ran.failed_lines(), content, survivors }, ran)
}

fn compare(cases: u32, feeds: impl Strategy<Value = Feed>, target: fn(&Gateway) -> String) {
    let remembered = Cell::new(0);
    for_all(cases, &(feeds, select(&[0, 0, 30][..])), async |gateway, (feed, recheck)| {
        let (desk, own, twin) =
            (Desk::new(), gateway.tenant.clone(), format!("{}_twin", gateway.tenant));
        for tenant in [&own, &twin] {
            gateway.switch_tenant(tenant);
            feed.prepare(gateway).await;
        }
        for (number, text) in feed.nights.iter().enumerate() {
            desk.write("feed.jsonl", text);
            gateway.switch_tenant(&twin);
            let (expected, _) =
                night(gateway, &desk, &format!("{} {}", feed.load(), target(gateway))).await;
            gateway.switch_tenant(&own);
            let command =
                format!("{} {} --state state --recheck {recheck}", feed.load(), target(gateway));
            let (found, ran) = night(gateway, &desk, &command).await;
            assert_eq!(found, expected, "night {number}");
            remembered.set(remembered.get() + ran.json()["remembered"].as_u64().unwrap());
        }
    });
    assert!(remembered.get() > 0, "no set was ever remembered");
}

#[test]
fn by_hrid() {
    compare(12, feeds::by_hrid(), storage_of);
}

#[test]
fn with_every_kind_of_link() {
    compare(12, feeds::linked(), storage_of);
}

#[test]
fn in_a_shared_index() {
    compare(12, feeds::shared(), storage_of);
}

#[test]
fn through_a_gateway() {
    compare(12, feeds::of_any_kind(), through);
}

/// The changes that a preview lists, without the UUIDs that it has made up.
fn previewed(desk: &Desk, command: &str) -> Vec<String> {
    let result = desk.run(&format!("{command} --dry-run --json")).json();
    let brief = |own: &Value| format!("{} {} {}", own["line"], own["action"], own["entity"]);
    let mut changes = Vec::from_iter(result["changes"].as_array().unwrap().iter().map(brief));
    changes.sort();
    changes
}

#[test]
fn after_a_crash_the_state_passes_over_no_set_that_would_write() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (gateway, relay) = runtime.block_on(Gateway::relayed(&[]));
    let feeds = feeds::of_any_kind();
    for_all_on(
        gateway,
        12,
        &(feeds, proptest::collection::vec(0..14usize, 6)),
        async |gateway, (feed, crashes)| {
            feed.prepare(gateway).await;
            let desk = Desk::new();
            let plain = format!(
                "{} --storage-url {} --tenant {} --storage-retry-time 0 --dependency-checks none",
                feed.load(),
                relay.address(),
                gateway.tenant
            );
            let with_state = format!("{plain} --state state --recheck 0");
            for (texts, at) in feed.nights.windows(2).zip(crashes) {
                desk.write("feed.jsonl", &texts[0]);
                assert!(desk.run(&with_state).code < 2);
                desk.write("feed.jsonl", &texts[1]);
                relay.break_at(at, Treatment::LoseAnswer);
                desk.run(&with_state);
                relay.pass_all();
                for text in texts {
                    desk.write("feed.jsonl", text);
                    assert_eq!(previewed(&desk, &with_state), previewed(&desk, &plain), "{text}");
                }
            }
        },
    );
}

#[test]
fn an_undo_brings_back_the_titles_that_were_gone_and_leaves_the_state_true() {
    let feeds = feeds::of_any_kind();
    for_all(12, &feeds, async |gateway, feed| {
        feed.prepare(gateway).await;
        let (desk, target) = (Desk::new(), storage_of(gateway));
        let plain = format!("{} {target}", feed.load());
        let with_state = format!("{plain} --state state --recheck 0");
        desk.write("feed.jsonl", &feed.nights[0]);
        night(gateway, &desk, &with_state).await;
        let before = gateway.stored().await.unstamped();
        let later = [&feed.wrong_file, &feed.nights[1]];
        for text in later {
            desk.write("feed.jsonl", text);
            let command = format!("{with_state} --gone delete --max-gone 100% --journal journal");
            night(gateway, &desk, &command).await;
        }
        desk.run(&format!("undo journal --state state {target}")).expect(0);
        assert_eq!(gateway.stored().await.unstamped(), before);
        for text in later.into_iter().chain(&feed.nights[..1]) {
            desk.write("feed.jsonl", text);
            assert_eq!(previewed(&desk, &with_state), previewed(&desk, &plain), "{text}");
        }
        assert_eq!(gone(&desk.run(&format!("{with_state} --dry-run --json"))), "");
    });
}
