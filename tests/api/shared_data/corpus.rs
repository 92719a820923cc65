//! Loads real feeds.

use std::collections::{BTreeMap, BTreeSet};

use reqwest::Method;
use serde_json::{Value, json};

use super::{lines, path};
use crate::{
    support::{Gateway, Stored, fixtures::*, members::*},
    terminal::Desk,
};

const BATCH: usize = 100;

pub(super) async fn add_reference_data(gateway: &Gateway) {
    for row in lines("cases/reference.jsonl") {
        gateway.insert(row["path"].as_str().unwrap(), row["body"].clone()).await;
    }
}

fn outcomes() -> BTreeMap<String, Value> {
    let outcomes: BTreeMap<String, Value> =
        serde_json::from_slice(&std::fs::read(path("corpus/outcomes.json")).unwrap()).unwrap();
    assert!(!outcomes.is_empty());
    outcomes
}

fn row_counts(stored: &Stored) -> Value {
    json!({
        "instances": stored.instances.len(),
        "holdingsRecords": stored.holdings.len(),
        "items": stored.items.len(),
        "instanceRelationships": stored.relationships.len(),
        "precedingSucceedingTitles": stored.titles.len(),
    })
}

/// The errors, by line.
async fn load(gateway: &Gateway, route: &str, sets: &[Value]) -> BTreeMap<usize, Value> {
    let mut errors = BTreeMap::new();
    for (number, sets) in sets.chunks(BATCH).enumerate() {
        let reply = gateway.send(Method::PUT, route, &batch(sets.to_vec())).await;
        assert!([200, 207].contains(&reply.status), "{}", reply.text);
        let slips = ["UNKNOWN_KEY", "INCOMPLETE_PROTECTION"];
        assert!(!reply.warning_codes().iter().any(|code| slips.contains(code)), "{}", reply.text);
        for error in reply.errors() {
            let index: usize =
                serde_json::from_value(error["requestJson"]["processing"]["batchIndex"].clone())
                    .unwrap();
            errors.insert(number * BATCH + index + 1, error.clone());
        }
    }
    errors
}

/// The HRIDs of the records that a file states in more than one way, and of the items under them.
fn restated(sets: &[Value]) -> BTreeSet<String> {
    let mut versions: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let mut note = |record: &Value, version: Value| {
        versions.entry(record["hrid"].to_string()).or_default().insert(version.to_string());
    };
    for set in sets {
        note(&set["instance"], set["instance"].clone());
        for holdings in set["holdingsRecords"].as_array().into_iter().flatten() {
            let own = json!([set["instance"]["hrid"], holdings.clone().without("items")]);
            holdings["items"]
                .as_array()
                .into_iter()
                .flatten()
                .for_each(|item| note(item, json!([own, item])));
            note(&json!({"hrid": format!("holdings {}", holdings["hrid"])}), own);
        }
    }
    let restated = versions.into_iter().filter(|(_, versions)| versions.len() > 1);
    restated.map(|(hrid, _)| hrid.replace("holdings ", "").replace(['"', '\\'], "")).collect()
}

#[tokio::test]
#[ignore = "needs the shared data"]
async fn each_hrid_feed_has_its_outcome_and_a_reload_writes_only_its_own_changes() {
    for (file, outcome) in outcomes() {
        let gateway = Gateway::start();
        add_reference_data(&gateway).await;
        let sets = lines(&format!("corpus/{file}"));
        let mut states = Vec::new();
        for _ in 0..2 {
            let errors = load(&gateway, "/inventory-batch-upsert-hrid", &sets).await;
            let stored = gateway.stored().await;
            let found = json!({"linesWithErrors": Vec::from_iter(errors.keys()), "stored": row_counts(&stored)});
            assert_eq!(found, outcome, "{file}");
            states.push(stored);
        }
        let (first, second, restated) = (&states[0], &states[1], restated(&sets));
        for (before, after) in [
            (&first.instances, &second.instances),
            (&first.holdings, &second.holdings),
            (&first.items, &second.items),
        ] {
            let rewritten = before.iter().filter(|(hrid, record)| after.get(*hrid) != Some(record));
            let needless: Vec<_> =
                rewritten.map(|(hrid, _)| hrid).filter(|hrid| !restated.contains(*hrid)).collect();
            assert!(needless.is_empty(), "{file}: {needless:?}");
        }
        assert_eq!(
            (&first.relationships, &first.titles),
            (&second.relationships, &second.titles),
            "{file}"
        );
    }
}

#[tokio::test]
#[ignore = "needs the shared data"]
async fn every_match_key_is_the_java_modules() {
    let gateway = Gateway::start();
    let mut files: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    let keys = lines("corpus/match-keys.jsonl");
    assert!(!keys.is_empty());
    for expected in keys {
        let file = expected["file"].as_str().unwrap();
        let sets = files.entry(file.to_owned()).or_insert_with(|| lines(&format!("corpus/{file}")));
        let line: usize = serde_json::from_value(expected["line"].clone()).unwrap();
        let sent = json!({"instance": sets[line - 1]["instance"]});
        let reply = gateway.send(Method::PUT, "/shared-inventory-upsert-matchkey", &sent).await;
        assert_eq!(reply.json["instance"]["matchKey"], expected["matchKey"], "{file} line {line}");
    }
}

#[tokio::test]
#[ignore = "needs the shared data"]
async fn four_libraries_share_an_index_and_a_reload_writes_no_holdings_or_items() {
    let gateway = Gateway::start();
    add_reference_data(&gateway).await;
    let mut feeds = Vec::new();
    for (number, library) in (5..).zip(["virginia", "princeton", "cornell", "loc"]) {
        let member = Member(number);
        gateway.admit(member).await;
        let mut sets = lines(&format!("corpus/matchkey-{library}.jsonl"));
        for set in &mut sets {
            set["processing"]["institutionId"] = member.institution().into();
            for holdings in set["holdingsRecords"].as_array_mut().unwrap() {
                holdings["permanentLocationId"] = member.location().into();
            }
        }
        feeds.push(sets);
    }
    let mut states = Vec::new();
    for _ in 0..2 {
        let mut refused = Vec::new();
        for sets in &feeds {
            let errors = load(&gateway, "/shared-inventory-batch-upsert-matchkey", sets).await;
            assert!(
                errors.values().all(|error| error["message"].to_string().contains("'barcode'"))
            );
            refused.push(Vec::from_iter(errors.into_keys()));
        }
        assert_eq!(json!(refused), json!([[42, 114, 142, 595, 687, 1332, 1513], [], [], []]));
        let stored = gateway.stored().await;
        states.push((stored.holdings, stored.items));
    }
    let sent = feeds.iter().flatten().map(|set| set["holdingsRecords"].as_array().unwrap().len());
    assert_eq!(states[0].0.len(), sent.sum::<usize>());
    assert!(states[0] == states[1], "the reload changed holdings or items");
}

#[tokio::test]
#[ignore = "needs the shared data"]
async fn the_loader_gives_each_hrid_feed_its_outcome_through_every_target_and_foretells_it() {
    let (desk, mut gateway) = (Desk::new(), Gateway::start());
    for (number, (file, outcome)) in outcomes().into_iter().enumerate() {
        let mut results = Vec::new();
        for (target, flags) in [
            format!("--data {}", gateway.data().display()),
            format!("--storage-url {}", gateway.storage.address),
            format!("--gateway {}", gateway.address),
        ]
        .iter()
        .enumerate()
        {
            gateway.switch_tenant(&format!("t{number}_{target}"));
            add_reference_data(&gateway).await;
            let command = format!(
                "load {} {flags} --tenant {} --json",
                path(&format!("corpus/{file}")).display(),
                gateway.tenant
            );
            let dry_runs = (target == 0).then(|| desk.run(&format!("{command} --dry-run")));
            for ran in dry_runs.into_iter().chain([desk.run(&command)]) {
                assert_eq!(json!(ran.failed_lines()), outcome["linesWithErrors"], "{command}");
                results.push(ran.json()["metrics"].take());
            }
            assert_eq!(row_counts(&gateway.stored().await), outcome["stored"], "{command}");
        }
        assert!(results.iter().all(|metrics| *metrics == results[0]), "{file}: {results:?}");
    }
}

#[test]
#[ignore = "needs the shared data"]
fn no_real_set_or_delete_has_what_looks_like_a_slip() {
    let desk = Desk::new();
    let folders = ["corpus", "corpus/xml"].map(|folder| std::fs::read_dir(path(folder)).unwrap());
    let names =
        folders.into_iter().flatten().map(|file| file.unwrap().path().display().to_string());
    let names: Vec<_> =
        names.filter(|name| name.ends_with(".jsonl") && !name.contains("match-keys")).collect();
    assert!(names.len() > 10);
    for name in names {
        let wrapped =
            |entry: Value| if entry["hrid"].is_null() { entry } else { json!({"delete": entry}) };
        desk.write(
            "feed",
            crate::terminal::lines(&Vec::from_iter(lines(&name).into_iter().map(wrapped))),
        );
        let ran = desk.run("load feed --dry-run --json");
        assert!(
            ran.json()["entries"] != 0 && !ran.out.contains("is not read"),
            "{name}: {}",
            ran.err
        );
    }
}
