//! The parts of the storage client that quote text and read errors.

#[path = "../../src/folio/cql.rs"]
mod cql;
#[path = "../../src/folio/outage.rs"]
mod outage;
#[path = "../../src/folio/rejection/mod.rs"]
mod rejection;

use std::sync::LazyLock;

use serde_json::json;

use self::{cql::Term, outage::Outage, rejection::Rejection};
use crate::{
    embedded::{Folding, clause_literal, clause_matches},
    model::{
        key::Field,
        record::{Record, RecordKind},
    },
};

/// Their values are in the dictionary, so that replies come to name them.
static RECORDS: LazyLock<Vec<Record>> = LazyLock::new(|| {
    let id = "00000000-0000-4000-8000-00000000dead";
    let records = json!([
        {"id": id, "materialTypeId": id, "status": {"name": "Gone"}, "notes": [{"note": "\0"}]},
        {"materialTypeId": "x", "statisticalCodeIds": [id], "subjects": [{"sourceId": id}]},
        {},
    ]);
    serde_json::from_value(records).expect("a list of objects")
});

/// Quoted text must come back as that one literal, or as a wildcard that finds it if it was cut.
pub(crate) fn check_quoting(text: &str) {
    for (field, folding) in
        [(Field::Hrid, Folding::CaseAndAccents), (Field::Barcode, Folding::Case)]
    {
        let term = Term::text(field, text);
        let is_whole = matches!(term, Term::Exact(_));
        let query = query_for(term);
        assert!(clause_matches(&query, folding, text), "{query} misses its text");
        assert_eq!(clause_literal(&query, folding), is_whole.then(|| field.fold(text)), "{query}");
    }
    let query = query_for(Term::containing(text));
    let around = format!("a{text}z");
    assert!(clause_matches(&query, Folding::CaseAndAccents, &around), "{query} misses its text");
}

fn query_for(term: Term) -> String {
    let [query] = cql::any_of("key==", [term], 1).try_into().expect("one query");
    assert!(cql::encoded_length(&query) <= cql::QUERY_BYTES, "{query} is too long");
    query
}

pub(crate) fn check_reply(status: u16, body: &str) {
    let Some(rejection) = Rejection::read("POST /batch".to_owned(), status, body) else { return };
    let records: Vec<_> = RECORDS.iter().collect();
    let culprits = rejection.culprits(RecordKind::Item, &records);
    assert!(culprits.is_sorted_by(|a, b| a.0 < b.0), "a record is named twice or out of order");
    for (position, refusal) in culprits {
        assert!(position < records.len() && !refusal.message.open().is_empty());
    }
    for field in [None, Some(Field::Hrid)] {
        assert!(!rejection.for_duplicate(field, "Ärger").message.open().is_empty());
    }
}
