//! Storage's refusals, as a load words them.

use serde_json::{Value, json};

use super::{Desk, targets};
use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn an_error_names_the_whole_path_and_what_is_wrong_with_it() {
    let instance = |path: &str, value: Value| bare("a").with(&format!("instance.{path}"), value);
    let second_item = |path: &str, value: Value| {
        let items = [item("i").with("barcode", "B1"), item("j").with(path, value)];
        set("a", [holdings("g", []), holdings("h", items)])
    };
    let isbn = |type_id: &str| json!({"value": "1", "identifierTypeId": type_id});
    let item = "holdingsRecords[1].items[1]";
    let cases = [
        (
            instance("identifiers", json!([isbn(TYPE), isbn(&TYPE[1..])])),
            format!(
                r#"instance.identifiers[1].identifierTypeId must be a UUID, but is "{}""#,
                &TYPE[1..]
            ),
        ),
        (
            instance("notes", json!([{"note": "n"}, {"staffonly": true}])),
            "instance.notes[1].staffonly is not a property that storage knows. Is it staffOnly?"
                .to_owned(),
        ),
        (
            instance("languages", json!("ger")),
            r#"instance.languages must be an array, but is "ger""#.to_owned(),
        ),
        (
            instance("dates.date1", json!("1990s")),
            r#"instance.dates.date1 must have at most 4 characters, but is "1990s""#.to_owned(),
        ),
        (second_item("status", json!({})), format!("{item}.status.name must not be null")),
        (
            second_item("status.name", json!("Lent")),
            format!("{item}.status.name must be one of Aged to lost"),
        ),
        (
            second_item("permanentLoanTypeId", json!(TYPE[1..])),
            format!(r#"{item}.permanentLoanTypeId must be a UUID, but is "{}""#, &TYPE[1..]),
        ),
        (
            second_item("materialTypeId", json!("bok")),
            format!(r#"{item}.materialTypeId "bok" is neither a UUID nor a code or name"#),
        ),
        (
            second_item("materialTypeId", json!(UNKNOWN)),
            format!(
                "{item}.materialTypeId is {UNKNOWN}, which does not exist in the table material type"
            ),
        ),
        (
            second_item("barcode", json!("b1")),
            format!(r#"{item}.barcode already exists in another record: "b1""#),
        ),
        (
            second_item("notes", json!([{"note": "n".repeat(32_001)}])),
            format!("{item}.notes[0].note is longer than 32,000 characters"),
        ),
    ];
    let mut gateway = Gateway::start();
    let with_nul =
        (second_item("volume", json!("\0")), format!("{item}.volume has the character U+0000"));
    for (n, (target, flag)) in [(1, "--dry-run"), (1, ""), (2, "")].into_iter().enumerate() {
        gateway.switch_tenant(&format!("t{n}"));
        gateway.insert("/material-types", json!({"id": TYPE, "name": "book"})).await;
        let cases = Vec::from_iter(cases.iter().chain(flag.is_empty().then_some(&with_nul)));
        let desk = Desk::with_feed(cases.iter().map(|(set, _)| set));
        let result = desk
            .run(&format!("load feed.jsonl {} --json {flag}", targets(&gateway)[target]))
            .expect(1)
            .json();
        assert_eq!(result["errors"].as_array().unwrap().len(), cases.len());
        for (error, (_, expected)) in result["errors"].as_array().unwrap().iter().zip(cases) {
            assert!(error["message"].as_str().unwrap().starts_with(expected), "{flag}: {error}");
        }
    }
}
