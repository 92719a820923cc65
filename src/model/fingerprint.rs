//! A hash that records of identical content share, so that pairing them is not quadratic.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use super::{
    effective::is_blank_element,
    record::{Properties, Record, RecordKind, scalar_text},
    schema::Origin,
    scheme::LocalIdentifier,
};

/// Errs on the side of equal: a match is always checked in full.
pub(crate) fn fingerprint(kind: RecordKind, record: &Record) -> u64 {
    let mut leaves = Vec::new();
    for (name, value) in record {
        let is_content =
            kind.shape().property(name).is_none_or(|known| known.origin == Origin::Client);
        if is_content && Some(name.as_str()) != kind.parent_property() {
            collect(name, value, &mut leaves);
        }
    }
    leaves.sort_unstable();
    leaves.dedup();
    hash(leaves)
}

fn collect(name: &str, value: &Value, leaves: &mut Vec<u64>) {
    match (name, value) {
        // Storage assigns or rewrites these.
        ("id" | "dateTime", _) => {}
        ("status", Value::Object(status)) => leaves.push(hash(status.scalar("name"))),
        _ if is_blank_element(value) || LocalIdentifier::of_mark(value).is_some() => {}
        (_, Value::Array(elements)) => {
            elements.iter().for_each(|element| collect(name, element, leaves))
        }
        (_, Value::Object(object)) => {
            object.iter().for_each(|(name, value)| collect(name, value, leaves))
        }
        _ => match scalar_text(value).unwrap_or_default() {
            // Storage may fill these in or leave them out, and reads 1 as true.
            "" | "false" | "False" | "FALSE" | "0" => {}
            "true" | "True" | "TRUE" | "1" => leaves.push(hash(name)),
            // An id may be spelled in either case.
            text => leaves.push(hash((name, text.to_ascii_lowercase()))),
        },
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
