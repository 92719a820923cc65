//! The command `links`.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::*;
use crate::terminal::{Desk, Ran, lines};

/// Four loads, which make a link, keep it, change its text and break it.
fn week() -> [Value; 4] {
    [("Bees", Some("n1")), ("Bees", None), ("Bees--Maps", None), ("=Ants", None)]
        .map(|(text, id)| controlled("subjects", [subject(text, id)]))
}

const ROWS: [&str; 4] = [
    "a,subjects,,Bees,n1,LINKED",
    "a,subjects,Bees,Bees,n1,KEPT",
    "a,subjects,Bees,Bees--Maps,n1,CHANGED",
    "a,subjects,Bees--Maps,,n1,UNLINKED",
];

/// From the HRID to the action.
fn rows(ran: &Ran) -> Vec<String> {
    ran.out
        .lines()
        .skip(1)
        .map(|row| Vec::from_iter(row.split(',').skip(1).take(6)).join(","))
        .collect()
}

fn logged(time: &str, hrid: &str) -> Value {
    json!({
        "timestamp": time, "level": "INFO", "message": "authority link", "tenant": "test",
        "hrid": hrid, "property": "series", "authority_id": FIRST, "action": "KEPT",
    })
}

/// As the gateway writes it, with the time first.
fn line(time: &str, hrid: &str) -> String {
    format!(
        r#"{{"timestamp":"{time}",{}"#,
        &logged(time, hrid).without("timestamp").to_string()[1..]
    )
}

fn hrids(ran: &Ran) -> String {
    String::from_iter(rows(ran).iter().map(|row| &row[..1]))
}

#[tokio::test]
async fn a_log_and_the_results_of_loads_tell_the_same() {
    let (gateway, desk) = (Gateway::start(), Desk::new());
    add_authorities(&gateway).await;
    let mut results = Vec::new();
    for set in week() {
        desk.write("feed", lines([&set]));
        for flag in ["--dry-run", ""] {
            let command =
                format!("load feed --gateway {} --tenant test --json {flag}", gateway.address);
            results.push(desk.run(&command).expect(0));
        }
    }
    let wrap = |line: &str| format!("{}\n", json!({"log": format!("{line}\n")}));
    desk.write(
        "docker",
        String::from_iter(results.iter().flat_map(|ran| ran.out.lines()).map(wrap)),
    );
    desk.write("log", gateway.process.log());
    desk.write("twice", gateway.process.log().repeat(2));
    desk.write(
        "results",
        String::from_iter(results.iter().rev().map(|ran| [&*ran.err, &*ran.out].concat())),
    );
    desk.write(
        "reformatted",
        String::from_iter(results.iter().map(|ran| format!("{:#}\n", ran.json()))),
    );
    desk.write("compact", String::from_iter(results.iter().map(|ran| ran.json().to_string())));
    for files in
        ["log", "log twice", "docker", "results", "reformatted", "compact", "results compact"]
    {
        let ran = desk.run(&format!("links {files} --csv")).expect(0);
        assert_eq!(rows(&ran), ROWS, "{files}");
        assert!(ran.out.ends_with(&format!("{FIRST},test\n")), "{files}: {}", ran.out);
        assert!(ran.err.contains("1 kept, 1 linked, 1 changed, 1 unlinked"));
    }
    assert_eq!(rows(&desk.run("links log --csv --action changed,UNLINKED")), ROWS[2..]);
    assert_eq!(rows(&desk.run("links log results --csv --tenant other")).len(), 0);

    let table = desk.run("links log").expect(0).out;
    let [heading, _, _, changed, _] = Vec::from_iter(table.lines())[..] else {
        unreachable!("{table}")
    };
    assert_eq!(heading.find("after"), changed.find("Bees--Maps"));
    assert!(changed.ends_with(&format!("CHANGED   {FIRST}")));

    // A load that was cut off costs none that follows it, nor does a dry run.
    for whole in [&results[0].out, &results[1].out] {
        for end in [whole.find("],\n\"changes").unwrap(), whole.find("LINKED\"}").unwrap(), 70] {
            desk.write("cut", [&whole[..end], &results[5].out].concat());
            let ran = desk.run("links cut --csv").expect(1).says("what began in line 1");
            let is_read = *whole == results[1].out && whole[end..].starts_with(']');
            assert_eq!(rows(&ran), [ROWS[0], ROWS[2]][usize::from(!is_read)..]);
        }
    }
}

#[test]
fn the_period_has_both_its_days_in_local_time() {
    let desk = Desk::new();
    let times = ["01T23:59:59.9", "02T00:00:00", "08T23:59:59.9", "09T00:00:00"];
    let log = Vec::from_iter(
        times
            .iter()
            .zip(["a", "b", "c", "d"])
            .map(|(time, hrid)| logged(&format!("2026-03-{time}Z"), hrid)),
    );
    desk.write("log", lines(log.iter().rev()));
    for (zone, flags, expected) in [
        ("UTC0", "--from 2026-03-02 --until 2026-03-08", "bc"),
        ("CET-1", "--from 2026-03-02 --until 2026-03-08", "ab"),
        ("CET-1", "--from 2026-03-09T01:00", "d"),
        ("CET-1", "--until 2026-03-08T23:59Z", "abc"),
        ("CET-1", "--until 2026-03-08T23:59:58Z", "ab"),
        ("CET-1", "--until 9999-12-31", "abcd"),
    ] {
        let mut command = desk.command(&format!("links log --csv {flags}"));
        assert_eq!(
            hrids(&Ran::from(command.env("TZ", zone).output().unwrap()).expect(0)),
            expected
        );
    }
    desk.run("links log --from 2.3.2026").expect(2).says("write a day as");
    desk.run("links log --from 2026-03-02 --until 2026-03-01").expect(2).says("later than");
    desk.run("links log --from 2027-01-01").expect(0).says("The files have 4");
}

#[test]
fn a_log_is_read_as_people_keep_it() {
    let desk = Desk::new();
    let log = [line("2026-03-02T10:00:00Z", "a"), line("2026-03-02T11:00:00Z", "é")];
    let each =
        |wrap: fn(&str) -> String| String::from_iter(log.iter().map(|own| wrap(own))).into_bytes();
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(log.join("\n").as_bytes()).unwrap();
    for content in [
        each(|line| format!("\u{feff}{line}\r\n\r\n")),
        each(|line| format!("{line}\r")),
        each(|line| format!("{}\n", json!({"timestamp": 1, "level": "info", "message": line}))),
        each(|line| format!("starting {{\n[pod/gateway-1] 10:00 INFO {line}\n")),
        each(|line| format!("{}\n", json!({"log": format!("{line}\n"), "stream": "stderr"}))),
        each(|line| format!("{:#}\n", serde_json::from_str::<Value>(line).unwrap())),
        format!("\u{feff}{}", log.join("\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        packed.finish().unwrap(),
    ] {
        desk.write("log", &content);
        let expected = ["a", "é"].map(|hrid| format!("{hrid},series,,,{FIRST},KEPT"));
        assert_eq!(
            rows(&desk.run("links log --csv").expect(0)),
            expected,
            "{}",
            String::from_utf8_lossy(&content)
        );
    }
}

#[test]
fn what_cannot_be_read_is_named_and_costs_only_itself() {
    let desk = Desk::new();
    let [a, b, c] = ["a", "b", "c"].map(|hrid| line("2026-03-02T10:00:00Z", hrid));
    desk.write("log", format!("{a}\r\n{}{c}\n{}\n", &b[..b.len() - 5], line("soon", "d")));
    let ran = desk
        .run("links log --csv")
        .expect(1)
        .says("log, line 2: a link whose line")
        .says("line 3: a link without");
    assert_eq!(hrids(&ran), "ac");

    let legacy = Vec::from_iter(line("2026-03-02T10:00:00Z", "é").chars().map(|c| c as u8));
    let wide = Vec::from_iter(b.encode_utf16().flat_map(u16::to_le_bytes));
    for (damaged, cause) in
        [(legacy, "as UTF-8"), (wide, "as UTF-8"), (b[20..].into(), "not valid JSON")]
    {
        desk.write("mixed", [format!("{}\n", a.repeat(9)).into_bytes(), damaged].concat());
        assert_eq!(
            hrids(&desk.run("links mixed --csv").expect(1).says("line 2: a link").says(cause)),
            "a"
        );
    }

    desk.write("feed", lines([&bare("a")]));
    desk.write("text", "2026-03-02T10:00:00Z  INFO request{id=1}: authority link hrid=\"a\"\n");
    desk.write("empty", "");
    assert_eq!(
        hrids(&desk.run("links feed log --csv").expect(2).says("cannot read feed: it is neither")),
        "ac"
    );
    desk.run("links text").expect(2).says("--log-format json");
    desk.run("links missing").expect(2).says("cannot read missing");
    desk.run("links empty").expect(0).says("No links were found");
}

#[test]
fn a_heading_stays_text() {
    let desk = Desk::new();
    let link = logged("2026-03-02T10:00:00Z", "a")
        .with("before", "=1+1")
        .with("after", "A, \"B\"\n\u{1b}[2J");
    desk.write("log", lines([&link]));
    desk.run("links log --csv").expect(0).says(",'=1+1,\"A, \"\"B\"\"\n");
    desk.run("links log").expect(0).says(r#"A, "B"\n\u{1b}[2J"#);
}
