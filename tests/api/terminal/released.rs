//! A data file from a released version opens whole.
//!
//! In `tests/released/`, commit 3c880bc loaded the upserts of `examples/`, and exported them.

use std::io::Read;

use flate2::read::GzDecoder;
use serde_json::Value;

use super::Desk;

const DATABASE: &[u8] = include_bytes!("../../released/format-1.sqlite.gz");
const EXPORT: &str = include_str!("../../released/format-1.jsonl");
const SHARED_DELETE: &str = include_str!("../../../examples/shared-delete.json");

fn parsed(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_file_of_format_1_gives_what_its_own_version_read_from_it() {
    let desk = Desk::new();
    let mut database = Vec::new();
    GzDecoder::new(DATABASE).read_to_end(&mut database).unwrap();
    std::fs::create_dir(desk.path("data")).unwrap();
    desk.write("data/inventory.sqlite", database);
    assert_eq!(parsed(&desk.run("export --data data").expect(0).out), parsed(EXPORT));

    // Its indexes lead to the records: by HRID, and by the words of an identifier.
    desk.write("feed", EXPORT);
    let reloaded = desk.run("load feed --data data --json").expect(0).json();
    assert_eq!(reloaded["unchanged"]["INSTANCE"], EXPORT.lines().count());
    desk.write("delete", format!(r#"{{"delete": {SHARED_DELETE}}}"#));
    let deleted = desk.run("load delete --data data --scheme matchkey --json").expect(0).json();
    assert_eq!(deleted["metrics"]["HOLDINGS_RECORD"]["DELETE"]["COMPLETED"], 1);
}
