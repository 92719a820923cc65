//! The least that storage accepts or refuses, so that a request's shape is what costs.

use serde_json::{Value, json};
use uuid::Uuid;

use crate::{
    feed::{BOOK, CAN_CIRCULATE, FOLIO_SOURCE, Feed, LOCATION, NO_SUCH_TYPE, TEXT},
    reference,
};

/// Embedded storage refuses an unknown type only once it knows another.
pub(crate) fn reference_rows() -> Vec<(&'static str, Value)> {
    let mut rows = reference::rows(&Feed::made_up());
    rows.push((
        "/instance-types",
        json!({"id": TEXT, "name": "text", "code": "txt", "source": "rdacontent"}),
    ));
    rows
}

/// Sets a run's records apart from those that earlier runs have left in the tenant.
pub(crate) fn fresh_word() -> String {
    std::iter::repeat_with(fastrand::lowercase).take(8).collect()
}

pub(crate) fn instance(hrid: &str) -> Value {
    json!({"hrid": hrid, "title": format!("Title {hrid}"), "source": "BENCH", "instanceTypeId": TEXT})
}

pub(crate) fn item(hrid: &str) -> Value {
    json!({
        "hrid": hrid, "status": {"name": "Available"},
        "materialTypeId": BOOK, "permanentLoanTypeId": CAN_CIRCULATE,
    })
}

/// Only storage can tell that it is wrong, and it names one such item at a time.
pub(crate) fn refused_item(hrid: &str) -> Value {
    let mut item = item(hrid);
    item["materialTypeId"] = NO_SUCH_TYPE.into();
    item
}

/// An instance and one holdings record, both under that HRID.
pub(crate) fn set(hrid: &str, items: impl IntoIterator<Item = Value>) -> Value {
    json!({
        "instance": instance(hrid),
        "holdingsRecords": [{
            "hrid": hrid, "permanentLocationId": LOCATION, "sourceId": FOLIO_SOURCE,
            "items": Vec::from_iter(items),
        }],
    })
}

/// The record of one library, which has an institution, a location and an identifier type of its own.
pub(crate) fn shared_set(key: &str, library: usize) -> Value {
    let own = |what| Uuid::new_v5(&Uuid::NAMESPACE_OID, format!("{what} {library}").as_bytes());
    let (identifier, identifier_type) = (format!("{key}n{library}"), own("identifier type"));
    json!({
        "instance": {
            "matchKey": key, "title": key, "source": "BENCH", "instanceTypeId": TEXT,
            "identifiers": [{"identifierTypeId": identifier_type, "value": identifier}],
        },
        "holdingsRecords": [{
            "permanentLocationId": own("location"), "sourceId": FOLIO_SOURCE,
            "items": [{
                "barcode": identifier, "status": {"name": "Available"},
                "materialTypeId": BOOK, "permanentLoanTypeId": CAN_CIRCULATE,
            }],
        }],
        "processing": {
            "institutionId": own("institution"),
            "identifierTypeId": identifier_type, "localIdentifier": identifier,
        },
    })
}

/// What the shared sets of so many libraries refer to.
pub(crate) fn library_rows(libraries: usize) -> Vec<(&'static str, Value)> {
    let feed = |library| Feed { by_hrid: Vec::new(), shared: vec![shared_set("any", library)] };
    (0..libraries).flat_map(|library| reference::rows(&feed(library))).collect()
}
