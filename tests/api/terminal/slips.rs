//! Files and entries that are not what their sender meant.

use serde_json::{Value, json};

use super::{Desk, Ran, lines, storage_of, targets};
use crate::support::{Gateway, fixtures::*, members::*};

fn warnings(ran: &Ran) -> Vec<(u64, String)> {
    let result = ran.json();
    let brief =
        |own: &Value| (own["line"].as_u64().unwrap(), own["code"].as_str().unwrap().to_owned());
    result["warnings"].as_array().unwrap().iter().map(brief).collect()
}

/// A header and the content, which is enough to look like one.
fn tar(content: &str) -> Vec<u8> {
    let mut header = [0; 512];
    header[..10].copy_from_slice(b"feed.jsonl");
    header[257..262].copy_from_slice(b"ustar");
    [&header, content.as_bytes()].concat()
}

#[test]
fn a_file_of_the_wrong_kind_stops_the_load_at_once_with_one_message() {
    let desk = Desk::with_feed(&[simple("a")]);
    let (feed, many) =
        (lines(&[simple("b"), simple("c")]), |line: Value| lines(&vec![line; 30]).into_bytes());
    let mut old_tar = tar(&feed);
    old_tar[257..262].fill(0);
    for (content, kind) in [
        (tar(&feed), "a tar archive"),
        (gzip(&tar(&feed)), "a tar archive"),
        (old_tar, "a binary file"),
        ("\u{feff}hrid;title\r\na;[Tides]\r\n".into(), "Is it instance.title?"),
        (
            "hrid\ttitle\n".encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "Is it instance.title?",
        ),
        ("a\nb\n".into(), "plain text"),
        ("%PDF-1.7".into(), "a PDF"),
        (many(instance("a")), "a bare record"),
        (many(json!({"hrid": "a"})), r#"{"delete": …}"#),
        (
            json!({"instances": [instance("a")], "totalRecords": 1}).to_string().into(),
            "FOLIO's storage",
        ),
    ] {
        desk.write("other", content);
        let piped =
            desk.command("load -").stdin(std::fs::File::open(desk.path("other")).unwrap()).output();
        for ran in [desk.run("load feed.jsonl other"), piped.unwrap().into()] {
            assert_eq!(ran.expect(2).says(kind).err.lines().count(), 1);
        }
    }
    assert!(!desk.path("inventory-data").exists());
    desk.write("other", format!("Export of May, by title\n{feed}"));
    desk.run("load other").expect(1).says("3 entries, 1 with errors");
}

#[test]
fn an_entry_of_another_scheme_or_shape_says_what_would_work() {
    let delete = |body: Value| json!({ "delete": body });
    for (entry, scheme, advice) in [
        (NORTH.bare("n", "k"), "hrid", "try --scheme matchkey"),
        (
            NORTH.record("n", "k", [NORTH.shelf("N", [])]),
            "matchkey-and-hrid",
            "try --scheme matchkey",
        ),
        (delete(NORTH.naming("n")), "hrid", "try --scheme matchkey"),
        (delete(json!({"hrid": "a"})), "matchkey", "try --scheme hrid"),
        (json!({"hrid": "a"}), "hrid", r#"write {"delete": …} around it"#),
        (json!({"Delete": {"hrid": "a"}}), "hrid", r#"is written {"delete": …}"#),
        (delete(json!({})), "hrid", "the delete has no identifier"),
        (delete(json!({"hrid": " "})), "hrid", "the delete has no identifier"),
        (delete(json!({"HRID": "a"})), "hrid", "rename it to hrid"),
        (delete(NORTH.naming("")), "matchkey", "the delete has no identifier"),
    ] {
        let desk = Desk::new();
        let good = if scheme == "hrid" { bare("a") } else { NORTH.bare("a", "good") };
        desk.write("feed", lines(&[good, entry]));
        let ran = desk.run(&format!("load feed --scheme {scheme} --json")).expect(1).says(advice);
        assert_eq!(ran.failed_lines(), [2]);
    }
}

#[test]
fn an_hrid_under_two_titles_or_with_a_space_is_a_warning() {
    let desk = Desk::with_feed(&[
        simple("a"),
        simple("a"),
        set("b", [holdings("A-H", [])]),
        set("c", [holdings("a-i", [item("a-i")])]),
        set("d ", [holdings("\u{a0}h", [])]),
        json!({"delete": {"hrid": " a"}}),
    ]);
    let ran = desk.run("load feed.jsonl --batch-size 2 --json").expect(0);
    let (twice, space) = ("HRID_UNDER_TWO_TITLES", "SPACE_AROUND_HRID");
    let expected = [(3, twice), (4, twice), (5, space), (5, space), (6, space)];
    assert_eq!(warnings(&ran), expected.map(|(line, code)| (line, code.to_owned())));
    ran.says("A-H is listed under b here, and before under a (feed.jsonl, line 2)");
    desk.run("load feed.jsonl").says("Warnings: 2 HRID_UNDER_TWO_TITLES, 3 SPACE_AROUND_HRID");
}

#[tokio::test]
async fn an_item_stays_if_the_title_that_takes_it_was_refused_in_an_earlier_batch() {
    let gateway = Gateway::start();
    let desk = Desk::with_feed(&[set("a", [holdings("h", [item("moving"), item("withdrawn")])])]);
    let load = format!("load feed.jsonl --batch-size 1 {}", storage_of(&gateway));
    desk.run(&load).expect(0);
    let mut refused = item("moving");
    refused["status"]["name"] = "On shelf".into();
    desk.write(
        "feed.jsonl",
        lines(&[set("b", [holdings("g", [refused])]), set("a", [holdings("h", [])])]),
    );
    desk.run(&load)
        .expect(1)
        .says("ITEM moving was kept, since another entry of the load may take it over");
    assert_eq!(gateway.stored().await.outline(), "a(h(moving)) b(g)");
}

#[tokio::test]
async fn the_instructions_of_a_batch_protect_its_sets_wherever_they_stand_or_are_lost() {
    let mut gateway = Gateway::start();
    let keep =
        format!(r#""processing": {}"#, json!({"item": {"blockDeletion": matching("hrid", ".*")}}));
    let sets = format!(
        "\"inventoryRecordSets\": [\n{},\n{}\n]",
        set("a", []),
        json!({"delete": {"hrid": "b"}})
    );
    let unprotected = set("c", []);
    let forms = [
        (format!("{{{keep}, {sets}}}\n{unprotected}"), 0),
        (format!("{unprotected}\n{{{sets},\n{keep}}}"), 0),
        (format!("{unprotected}\n{{{sets},\n{}}}", keep.replace("processing", "procesing")), 2),
        (format!("{unprotected}\n{{{sets},\n{}", &keep[..30]), 2),
        (format!("{unprotected}\n{{{sets}}},\n{keep}}}"), 2),
        (format!("{unprotected}\n{{{},\n{sets}}}", &keep[..30]), 2),
    ];
    for (n, (form, doubts)) in forms.into_iter().enumerate() {
        for target in 1..3 {
            gateway.switch_tenant(&format!("t{n}_{target}"));
            gateway.put_all(["a", "b", "c"].map(simple)).await.expect(200);
            let desk = Desk::new();
            desk.write("feed", &form);
            let ran = desk.run(&format!("load feed {} --json", targets(&gateway)[target]));
            assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i)) b(b-h(b-i)) c", "{form}");
            assert!(target == 2 || warnings(&ran).len() == doubts, "{form}: {}", ran.err);
        }
    }
}

#[test]
fn a_failed_set_keeps_the_instructions_of_its_batch() {
    let desk = Desk::with_feed(&[simple("a")]);
    let failing = set("a", []).with("instance.shelfColour", "red");
    desk.write(
        "batch",
        format!(
            "{:#}",
            batch([failing]).with("processing.item.blockDeletion", matching("hrid", ".*"))
        ),
    );
    desk.run("load feed.jsonl batch --data data --failed failed").expect(1);
    desk.write("corrected", desk.read("failed").replace("shelfColour", "indexTitle"));
    desk.run("load corrected --data data").expect(0);
    assert_eq!(desk.exported()[0]["holdingsRecords"][0]["items"][0]["hrid"], "a-i");
}

#[test]
fn a_repeated_key_is_an_error_also_under_a_batchs_defaults() {
    let full = set("a", [holdings("h", [item("i"), item("j")])]);
    let desk = Desk::with_feed(std::slice::from_ref(&full));
    desk.run("load feed.jsonl").expect(0);
    let entries = [
        &full.to_string().replacen("},{", ",", 1),
        r#"{"delete":{"hrid":"b","hrid":"a"}}"#,
        r#"{"delete":{"hrid":"b"},"delete":{"hrid":"a"}}"#,
    ];
    let entries = entries.join(",\n");
    desk.write(
        "slips",
        format!(r#"{{"processing":{{"item":{{}}}},"inventoryRecordSets":[{entries}]}}"#),
    );
    desk.run("load slips").expect(1).says("3 entries, 3 with errors").says("hrid is given twice");
    let exported: Value = serde_json::from_str(&desk.run("export").expect(0).out).unwrap();
    assert_eq!(exported["holdingsRecords"][0]["items"].as_array().unwrap().len(), 2);
}

#[test]
fn a_protection_that_stands_as_an_entry_keeps_the_sets_after_it_from_deleting() {
    let desk = Desk::with_feed(&[simple("a")]);
    desk.run("load feed.jsonl --data data").expect(0);
    let stray = json!({"processing": {"item": {"retainOmittedRecord": matching("hrid", ".*")}}});
    let emptied = set("a", []);
    for text in
        [lines([&stray, &emptied]), json!({"inventoryRecordSets": [emptied, stray]}).to_string()]
    {
        desk.write("stray", text);
        desk.run("load stray --data data").expect(1).says("A protection stands among the sets");
        assert_eq!(desk.exported()[0]["holdingsRecords"][0]["items"][0]["hrid"], "a-i");
    }
}

#[test]
fn a_feed_by_hrid_under_a_shared_scheme_is_told_once() {
    let desk = Desk::with_feed(&[simple("a"), simple("b")]);
    let ran = desk.run("load feed.jsonl --scheme matchkey --dry-run --json").expect(0);
    assert_eq!(warnings(&ran), [(1, "SCHEME_IN_DOUBT".to_owned())]);
    desk.run("load feed.jsonl").expect(0);
    let ran = desk.run("load feed.jsonl --scheme matchkey --json").expect(1);
    assert!(ran.json()["errors"][1]["message"].as_str().unwrap().contains("--scheme hrid"));
}
