//! Bodies as clients send them.

use reqwest::Method;

use crate::support::{Gateway, Reply, fixtures::*};

const JSON: &str = "application/json";

async fn put(gateway: &Gateway, content_type: &str, body: Vec<u8>) -> Reply {
    let request = gateway.request(Method::PUT, "/inventory-upsert-hrid");
    Reply::to(request.header("Content-Type", content_type).body(body)).await
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[tokio::test]
async fn every_encoding_gives_the_same_record() {
    let gateway = Gateway::start();
    let text = format!("{:#}\n\n", bare("a").with("instance.title", "Fjörður / Þóra"));
    let text = text.replace('\n', "\r\n").replace('/', r"\/");
    let marked = format!("\u{feff}{text}");
    let (first, second) = text.as_bytes().split_at(20);
    for (content_type, body) in [
        (JSON, text.clone().into_bytes()),
        ("Application/JSON;charset=\"UTF-8\"", marked.clone().into_bytes()),
        (JSON, utf16(&marked, u16::to_le_bytes)),
        (JSON, utf16(&text, u16::to_le_bytes)),
        ("application/json; charset=utf-16", utf16(&text, u16::to_be_bytes)),
        ("application/json; charset=ISO-8859-1", latin1(&text)),
        (JSON, [gzip(first), gzip(second)].concat()),
    ] {
        let reply = put(&gateway, content_type, body).await.expect(200);
        assert_eq!(reply.json["instance"]["title"], "Fjörður / Þóra", "{content_type}");
    }
}

#[tokio::test]
async fn a_body_that_cannot_be_read_is_refused_with_the_cause_and_the_place() {
    let gateway = Gateway::start_with(&["--max-body-bytes", "1000"]);
    let lone_surrogate = [0xff, 0xfe, b'{', 0, 0, 0xd8, b'}', 0].to_vec();
    for (content_type, body, status, complaint) in [
        (JSON, latin1("{\"é\": 1}"), 400, "not valid UTF-8 at byte 2"),
        (JSON, lone_surrogate, 400, "not valid UTF-16LE at byte 4"),
        (JSON, b"{\n\"instance\": }".to_vec(), 400, "line 2 column 13"),
        (JSON, Vec::new(), 400, "the body is empty"),
        (JSON, gzip(b"{}")[..12].to_vec(), 400, "not valid gzip"),
        (JSON, vec![b' '; 1001], 413, "larger than 1000 bytes"),
        (JSON, gzip(&[b' '; 1001]), 413, "larger than 1000 bytes"),
        ("application/json; charset=marc-8", b"{}".to_vec(), 415, "marc-8"),
        ("text/plain", b"{}".to_vec(), 400, "Content-Type must be application/json"),
    ] {
        let reply = put(&gateway, content_type, body).await.expect(status);
        assert!(reply.text.contains(complaint), "{}", reply.text);
    }
}
