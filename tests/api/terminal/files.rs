//! Files as people save them.

use serde_json::{Value, json};

use super::{Desk, Ran, lines};
use crate::support::fixtures::*;

const TITLE: &str = "Fjörður – “Þóra”";

fn sets() -> [Value; 2] {
    ["a", "b"].map(|hrid| simple(hrid).with("instance.title", TITLE))
}

#[test]
fn every_ordinary_form_gives_the_same_records() {
    let desk = Desk::with_feed(&sets());
    desk.run("load feed.jsonl --data data").expect(0);
    let ([a, b], jsonl) = (sets(), lines(&sets()));
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for (form, flags) in [
        (format!("\u{feff}\r\n{a}\r\n \r\n{b}").into_bytes(), ""),
        (format!("{a:#}\n{b:#}\n").into_bytes(), ""),
        (format!("{:#}", json!([a, b])).into_bytes(), ""),
        (batch(sets()).to_string().into_bytes(), ""),
        (utf16(&format!("\u{feff}{jsonl}"), u16::to_le_bytes), ""),
        (utf16(&jsonl, u16::to_be_bytes), "--encoding windows-1252"),
        ([gzip(format!("{a}\n").as_bytes()), gzip(b.to_string().as_bytes())].concat(), ""),
        (encoding_rs::WINDOWS_1252.encode(&jsonl).0.into_owned(), "--encoding cp1252"),
    ] {
        desk.write("form", form);
        let mut command = desk.command(&format!("load - --data data --json {flags}"));
        let result = Ran::from(
            command.stdin(std::fs::File::open(desk.path("form")).unwrap()).output().unwrap(),
        );
        assert_eq!(
            result.expect(0).json()["unchanged"],
            json!({"INSTANCE": 2, "HOLDINGS_RECORD": 2, "ITEM": 2})
        );
    }
    assert_eq!(desk.exported()[1]["instance"]["title"], TITLE);
}

#[test]
fn a_legacy_code_page_is_named_and_nothing_of_it_is_lost() {
    let desk = Desk::new();
    desk.write("feed.jsonl", encoding_rs::WINDOWS_1252.encode(&lines(&sets())).0);
    desk.run("load feed.jsonl --data data --failed failed")
        .expect(1)
        .says("line 2: not valid UTF-8")
        .says("--encoding");
    assert!(desk.exported().is_empty());
    desk.run("load failed --data data --encoding windows-1252").expect(0);
    assert_eq!(desk.exported()[1]["instance"]["title"], TITLE);
}

#[test]
fn what_cannot_be_read_at_all_stops_the_load_with_the_cause() {
    let desk = Desk::with_feed(&sets());
    desk.write("feed.xml", "<?xml version=\"1.0\"?>");
    desk.write("feed.zip", b"PK\x03\x04");
    desk.write("cut.gz", &gzip(lines(&sets()).as_bytes())[..60]);
    for (arguments, cause) in [
        ("feed.jsonl missing.jsonl", "cannot read missing.jsonl"),
        (".", "it is a folder"),
        ("feed.xml", "it is XML"),
        ("feed.zip", "a zip archive"),
        ("cut.gz", "cannot read cut.gz"),
        ("feed.jsonl --failed ./feed.jsonl", "--failed would overwrite"),
        ("feed.jsonl --encoding ebcdic", "no such encoding"),
        ("feed.jsonl --encoding marc-8", "only binary MARC and .mrk"),
    ] {
        desk.run(&format!("load {arguments} --data data")).expect(2).says(cause);
    }
    assert!(!desk.path("data").exists());
}
