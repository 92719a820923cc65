//! Files as people save and send them.

use super::site::*;
use crate::support::{Reply, fixtures::*};

fn latin(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_way_of_saving_a_file_gives_its_text() {
    let site = Site::start().await;
    // The letters come late, so that a look at the start does not tell.
    let plain = |hrid: usize| {
        format!(
            "<!--{}-->{}",
            " ".repeat(1_100_000),
            file([titled(&hrid.to_string(), "Café &amp; Müll")])
        )
    };
    let declared = |hrid| format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", plain(hrid));
    let variants: [(&str, Vec<u8>); 8] = [
        ("application/xml", format!("\u{feff}{}", plain(0).replace('\n', "\r\n\r\n")).into()),
        (
            "text/xml",
            format!("\u{feff}{}", plain(1)).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        ("application/gzip", gzip(plain(2).as_bytes())),
        ("text/xml; charset=windows-1252", latin(&plain(3))),
        ("application/x-www-form-urlencoded", latin(&declared(4))),
        ("text/xml; charset=UTF-8", latin(&declared(5))),
        ("text/plain;charset=UTF-8", declared(6).into()),
        (
            "text/xml",
            plain(7)
                .replace("collection>", "m:collection>")
                .replacen("m:collection>", "m:collection xmlns:m='urn:m'>", 1)
                .into(),
        ),
    ];
    for (media_type, bytes) in variants {
        Reply::to(site.ordering("upload").header("Content-Type", media_type).body(bytes))
            .await
            .expect(200);
    }
    eventually(async || (site.queued().await == 0).then_some(())).await;
    assert_eq!(site.titles().await, ["Café & Müll"; 8]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn bytes_that_are_no_text_cost_only_their_record() {
    let site = Site::start().await;
    let reply = site
        .upload(
            "a.xml",
            latin(&file([bare("a"), titled("b", "Müll"), titled("c", "A\0B"), bare("d")])),
        )
        .await;
    says(reply.text, "Line 3 has bytes that are no text");
    site.job_that_is("DONE").await;
    assert_eq!(site.stored().await.outline(), "a d");
    let failed = site.list("failed-records").await;
    says(&failed[0]["recordErrors"], "line 3 has bytes that are no text");
    says(&failed[1]["recordErrors"], "line 4 has bytes that are no text");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn what_cannot_be_a_file_of_records_is_refused_at_once() {
    let site = Site::start().await;
    let send =
        async |command: &str, bytes: Vec<u8>| Reply::to(site.ordering(command).body(bytes)).await;
    says(send("upload", Vec::new()).await.expect(400).text, "empty");
    says(send("upload", b"PK\x03\x04 and so on".into()).await.expect(400).text, "a zip archive");
    says(
        send("upload", gzip(&[b' '; 1 << 20]).repeat(101)).await.expect(413).text,
        "once it is unpacked",
    );
    says(
        send("upload", gzip(file(numbered(9)).as_bytes())[..60].into()).await.expect(400).text,
        "cannot be used",
    );
    says(
        send(&format!("upload?filename={}", "n".repeat(256)), file([]).into())
            .await
            .expect(400)
            .text,
        "255",
    );
    says(send("upload?dryRun=true", file([]).into()).await.expect(400).text, "try-transformation");
    let form = site.ordering("upload").header("Content-Type", "multipart/form-data; boundary=x");
    says(Reply::to(form.body("--x\r\n")).await.expect(400).text, "--data-binary");
    assert_eq!((site.queued().await, site.jobs().await), (0.into(), Vec::new()));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_that_is_no_xml_pauses_the_job_with_its_place() {
    let site = Site::start().await;
    for (text, words) in [
        (
            file([bare("a"), bare("b")]).replace("b</hrid>", "b</id>"),
            "line 3: the XML breaks here: </id> stands where </hrid> should",
        ),
        (format!("<!DOCTYPE collection>{}", file([bare("a")])), "DOCTYPE"),
        (bare("a").to_string(), "it is JSON"),
        (stylesheet(""), "it is a stylesheet"),
    ] {
        let job = site.import(text).await;
        assert_eq!(job["status"], "PAUSED");
        says(&job["message"], "Processing of feed.xml failed with ");
        says(&job["message"], words);
        site.order("resume-job?skipCurrentFile=true").await.expect(200);
        site.job_that_is("DONE").await;
    }
    assert_eq!(site.import(file([])).await["amountImported"], 0);
    says(site.log().await, "Queue partially processed. 1 file(s) with 0 records");
}
