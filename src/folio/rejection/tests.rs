use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};

use super::*;
use crate::model::record::{Record, RecordKind};

const BAD: &str = "00000000-0000-4000-8000-00000000dead";

fn read(status: u16, body: &str) -> Option<Rejection> {
    Rejection::read("POST /batch".to_owned(), status, body)
}

fn culprits(status: u16, body: &str, records: &Value) -> Vec<usize> {
    let records: Vec<&Record> =
        records.as_array().unwrap().iter().flat_map(Value::as_object).collect();
    let named = read(status, body).unwrap().culprits(RecordKind::Item, &records);
    named.into_iter().map(|(position, _)| position).collect()
}

fn error(message: &str, key: &str) -> Value {
    json!({"message": message, "parameters": [{"key": key, "value": BAD}]})
}

#[test]
fn validation_gives_each_record_its_own_errors_as_if_sent_alone() {
    let body = json!({"errors": [error("no", "items[2].status"), error("bad", "items[0].id")]});
    let empty = Record::new();
    let named = read(422, &body.to_string()).unwrap().culprits(RecordKind::Item, &[&empty; 3]);
    let summaries: Vec<_> = named.iter().map(|(at, own)| (*at, own.summary.as_deref())).collect();
    assert_eq!(summaries, [(0, Some("bad: items[0].id")), (2, Some("no: items[0].status"))]);
}

#[test]
fn a_missing_reference_names_the_records_that_have_it_in_that_column() {
    let records =
        json!([{"materialTypeId": BAD}, {"permanentLoanTypeId": BAD}, {"materialTypeId": BAD}]);
    let v28 = format!("Cannot set item.materialtypeid = {BAD} because it does not exist in x.id.");
    let v30 = format!(
        "insert or update on table \"item\" violates foreign key constraint \"fk\": \
         Key (materialtypeid)=({BAD}) is not present in table \"x\"."
    );
    assert_eq!(culprits(422, &json!({"errors": [error(&v28, "")]}).to_string(), &records), [0, 2]);
    assert_eq!(culprits(400, &v30, &records), [0, 2]);
}

#[test]
fn a_parser_error_names_the_records_with_the_same_fault() {
    let records = json!([{"status": {"name": "Available"}}, {"status": {"name": "Gone"}}, {"status": {"name": "Gone"}}]);
    let chain =
        r#"(through reference chain: Post["items"]->ArrayList[1]->Item["status"]->Status["name"])"#;
    assert_eq!(culprits(400, &format!("Cannot construct: Gone {chain}"), &records), [1, 2]);
}

#[test]
fn a_text_that_is_no_uuid_counts_only_in_a_foreign_key() {
    let records =
        json!([{"volume": "x"}, {"materialTypeId": "x"}, {"itemLevelCallNumberTypeId": "x"}]);
    assert_eq!(culprits(500, r#"ERROR: invalid input syntax for type uuid: "x""#, &records), [1]);
}

#[test]
fn duplicates_are_known_in_every_wording() {
    for (text, field) in [
        ("HRID value already exists in table item: a", Field::Hrid),
        (
            "lower(f_unaccent(jsonb ->> 'hrid'::text)) value already exists in table instance: a",
            Field::Hrid,
        ),
        (
            "lower(jsonb ->> 'barcode'::text) value already exists in table item: 'hrid'",
            Field::Barcode,
        ),
        (
            "duplicate key value violates unique constraint \"u\": \
             Key (lower(f_unaccent(jsonb ->> 'hrid'::text)))=(a) already exists.",
            Field::Hrid,
        ),
    ] {
        let rejection = read(400, text).unwrap();
        assert!(matches!(rejection.fault, Fault::Duplicate(found) if found == field), "{text}");
        assert!(rejection.for_duplicate(Some(field), "OTHER").text().contains("other"), "{text}");
    }
}

#[test]
fn what_no_record_causes_is_an_outage() {
    for (status, body) in [
        (500, "Failed to request method='GET' uri='/user-tenants?limit=1', status='404'"),
        (400, "No such Tenant x"),
        (403, "Access requires permission"),
        (404, "No running module instance found"),
        (503, ""),
    ] {
        assert!(read(status, body).is_none(), "{status} {body}");
    }
}

fn error_text() -> impl Strategy<Value = String> {
    let phrase = prop::sample::select(vec![
        "reference chain",
        "[0]",
        "[99999999999999999999]",
        "[\"a\"]",
        "Cannot set a.b = ",
        BAD,
        " because it does not exist",
        " value already exists in table ",
        ")=(",
        "Key (id)=(",
        "invalid input syntax for type uuid: \"",
        "\"",
        "items[1].x",
        "Unrecognized field",
        "é",
    ]);
    prop::collection::vec(phrase, 0..8).prop_map(|phrases| phrases.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_error_names_only_records_of_the_call(
        status in prop::sample::select(vec![400, 409, 422, 500]),
        text in error_text(),
        key in error_text(),
        as_json: bool,
    ) {
        let body = if as_json { json!({"errors": [error(&text, &key)]}).to_string() } else { text };
        let record = json!({"id": BAD, "a": [1], "b": BAD});
        if let Some(rejection) = read(status, &body) {
            let named = rejection.culprits(RecordKind::Item, &[record.as_object().unwrap(); 2]);
            prop_assert!(named.iter().all(|(position, own)| *position < 2 && !own.message.open().is_empty()));
            prop_assert!(!rejection.for_duplicate(None, "x").message.open().is_empty());
        }
    }
}
