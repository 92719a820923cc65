//! Small valid records, and ways to vary them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

pub(crate) const TYPE: &str = "11111111-0000-4000-8000-000000000001";
pub(crate) const STACKS: &str = "22222222-0000-4000-8000-000000000001";
pub(crate) const ANNEX: &str = "22222222-0000-4000-8000-000000000002";
pub(crate) const SERIES: &str = "33333333-0000-4000-8000-000000000001";
pub(crate) const MULTIPART: &str = "33333333-0000-4000-8000-000000000002";
/// FOLIO's former relationship type for a title change.
pub(crate) const RETIRED: &str = "cde80cc2-0c8b-4672-82d4-721e51dcb990";
pub(crate) const CODE: &str = "44444444-0000-4000-8000-000000000001";
pub(crate) const OTHER_CODE: &str = "44444444-0000-4000-8000-000000000002";
pub(crate) const UNKNOWN: &str = "99999999-0000-4000-8000-000000000009";

pub(crate) trait Vary {
    /// Sets the value at a dotted path, making the objects on the way.
    fn with(self, path: &str, value: impl Into<Value>) -> Value;
    fn without(self, name: &str) -> Value;
}

impl Vary for Value {
    fn with(mut self, path: &str, value: impl Into<Value>) -> Value {
        *path.split('.').fold(&mut self, |object, name| &mut object[name]) = value.into();
        self
    }

    fn without(mut self, name: &str) -> Value {
        self.as_object_mut().unwrap().remove(name);
        self
    }
}

pub(crate) fn instance(hrid: &str) -> Value {
    json!({"hrid": hrid, "title": "Tide tables", "source": "TEST", "instanceTypeId": TYPE})
}

/// A set that says nothing of holdings.
pub(crate) fn bare(hrid: &str) -> Value {
    json!({"instance": instance(hrid)})
}

pub(crate) fn set(hrid: &str, holdings: impl IntoIterator<Item = Value>) -> Value {
    bare(hrid).with("holdingsRecords", Vec::from_iter(holdings))
}

pub(crate) fn holdings(hrid: &str, items: impl IntoIterator<Item = Value>) -> Value {
    json!({"hrid": hrid, "permanentLocationId": STACKS, "sourceId": TYPE, "items": Vec::from_iter(items)})
}

pub(crate) fn item(hrid: &str) -> Value {
    json!({"hrid": hrid, "status": {"name": "Available"}, "materialTypeId": TYPE, "permanentLoanTypeId": TYPE})
}

pub(crate) fn on_loan(hrid: &str) -> Value {
    item(hrid).with("status.name", "Checked out")
}

/// The record with a property that storage refuses.
pub(crate) fn refused(record: Value) -> Value {
    record.with("shelfColour", "red")
}

/// The set `hrid` with the holdings `<hrid>-h` and the item `<hrid>-i`.
pub(crate) fn simple(hrid: &str) -> Value {
    set(hrid, [holdings(&format!("{hrid}-h"), [item(&format!("{hrid}-i"))])])
}

/// The entry of a file that deletes a title.
pub(crate) fn deleting(hrid: &str) -> Value {
    json!({"delete": {"hrid": hrid}})
}

/// A relation entry.
pub(crate) fn related(hrid: &str) -> Value {
    json!({"instanceIdentifier": {"hrid": hrid}, "instanceRelationshipTypeId": SERIES})
}

pub(crate) fn provisional(hrid: &str) -> Value {
    related(hrid).with("provisionalInstance", instance("ignored").with("title", "Stand-in"))
}

pub(crate) fn stating(hrid: &str, list: &str, entries: impl IntoIterator<Item = Value>) -> Value {
    bare(hrid).with(&format!("instanceRelations.{list}"), Vec::from_iter(entries))
}

pub(crate) fn batch(sets: impl IntoIterator<Item = Value>) -> Value {
    let numbered =
        sets.into_iter().enumerate().map(|(index, set)| set.with("processing.batchIndex", index));
    json!({"inventoryRecordSets": Vec::from_iter(numbered)})
}

pub(crate) fn coding(cause: &str, code: &str) -> Value {
    json!({"if": "deleteSkipped", "becauseOf": cause, "setCode": code})
}

pub(crate) fn matching(field: &str, pattern: &str) -> Value {
    json!({"ifField": field, "matchesPattern": pattern})
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
