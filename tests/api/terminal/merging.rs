//! `--merge`, `--processing`, `--refuse-stale` and `convert`.

use serde_json::{Value, json};

use super::{Desk, lines, targets};
use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn a_merge_deletes_nothing_on_any_target_nor_does_its_file_of_failed_entries() {
    let gateway = Gateway::start();
    let faulty = set("a", []).with("instance.shelfColour", "red");
    let desk = Desk::with_feed(&[set("a", []), faulty, json!({"delete": {"hrid": "a"}})]);
    desk.write("whole.jsonl", lines(&[simple("a")]));
    for target in targets(&gateway) {
        desk.run(&format!("load whole.jsonl {target}")).expect(0);
        let ran = desk
            .run(&format!("load feed.jsonl --merge --failed failed.jsonl --json {target}"))
            .expect(1);
        assert_eq!(ran.failed_lines(), [2, 3]);
        desk.write("mended.jsonl", desk.read("failed.jsonl").replace("shelfColour", "indexTitle"));
        desk.run(&format!("load mended.jsonl {target}")).expect(1).says("a merge deletes nothing");
        let again = desk.run(&format!("load whole.jsonl --json {target}")).json();
        assert_eq!(
            again["unchanged"],
            json!({"INSTANCE": 0, "HOLDINGS_RECORD": 1, "ITEM": 1}),
            "{target}"
        );
    }
}

#[test]
fn convert_prints_each_entry_with_its_own_instructions_before_its_batchs_and_the_files() {
    let status = |policy: &str| json!({"status": {"policy": policy}});
    let own = bare("b").with("processing.item", status("own"));
    let desk = Desk::with_feed(&[
        bare("a"),
        json!({"inventoryRecordSets": [own, bare("c")], "processing": {"item": status("batch")}}),
        json!({"delete": {"hrid": "d"}}),
    ]);
    desk.write("broken.jsonl", "{\"instance\": \n");
    let utf16 = format!("\u{feff}{}\r\n", json!({"processing": {"item": status("retain")}}));
    desk.write("defaults.json", Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes)));
    let ran = desk
        .run("convert feed.jsonl broken.jsonl --processing defaults.json --refuse-stale")
        .expect(1)
        .says("broken.jsonl, line 1");
    let printed =
        Vec::from_iter(ran.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    let processing =
        printed.iter().map(|entry| &entry.get("delete").unwrap_or(entry)["processing"]);
    let expected = ["retain", "own", "batch", "retain"]
        .map(|policy| json!({"item": status(policy), "refuseStale": true}));
    assert_eq!(Vec::from_iter(processing.cloned()), expected);
    assert!(!desk.path("inventory-data").exists());
}

#[test]
fn a_file_of_instructions_with_a_slip_stops_the_load() {
    let desk = Desk::with_feed(&[bare("a")]);
    for (text, expected) in [
        (r#"{"items": {"status": {"policy": "retain"}}}"#, "rename it to item"),
        (r#"{"item": {"status": {"policy": "keep"}}}"#, "every status is overwritten"),
        (r#"{"colour": 1}"#, "is no instruction"),
        (r#"{"merge": "maybe"}"#, "must be true or false"),
        (r#"{"merge": true, "merge": false}"#, "given twice"),
        ("{", "line 1"),
    ] {
        desk.write("defaults.json", text);
        desk.run("load feed.jsonl --processing defaults.json").expect(2).says(expected);
    }
    assert!(!desk.path("inventory-data").exists());
}
