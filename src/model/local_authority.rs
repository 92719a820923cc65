//! The versions of a local authority.

use serde_json::Value;

use super::{
    authority::{HEADING_TYPES, LocalAuthority, id_of_key},
    failure::Refusal,
    record::{Properties, Record, scalar_text},
};

pub(crate) const NATURAL_ID: &str = "naturalId";

/// Stands for the natural id of a new authority until its number is drawn, before the claimant's id.
pub(crate) const CLAIM: &str = "pending:";

pub(crate) fn natural_id(authority: &Record) -> Option<&str> {
    authority.text(NATURAL_ID).filter(|text| !text.starts_with(CLAIM))
}

pub(crate) fn invalid(text: &str) -> Refusal {
    Refusal::invalid(text, text)
}

/// What the feed does not mention stays, except for a heading of another type.
pub(crate) fn next_version(local: &LocalAuthority, stored: Option<&Record>) -> Record {
    let mut next = stored
        .cloned()
        .unwrap_or_else(|| Record::from_iter([("source".to_owned(), "FOLIO".into())]));
    next.retain(|name, _| name != "metadata" && !HEADING_TYPES.contains(&name.as_str()));
    next.extend(local.content.clone());
    next.set_uuid("id", id_of_key(&local.key));
    next
}

pub(crate) fn is_current(sent: &Record, stored: &Record) -> bool {
    sent.iter().all(|(name, sent)| match (stored.get(name), name.as_str()) {
        // FOLIO keeps only the first letter.
        (Some(Value::String(code)), "subjectHeadings") => {
            scalar_text(sent).is_some_and(|sent| sent.starts_with(code))
        }
        (Some(stored), _) => covers_value(stored, sent),
        (None, name) => !is_kept(name) || covers_value(&Value::Null, sent),
    })
}

/// FOLIO drops other properties without a word, and would be sent them every night.
fn is_kept(name: &str) -> bool {
    let heading = name.strip_prefix("sft").or(name.strip_prefix("saft")).unwrap_or(name);
    HEADING_TYPES.iter().any(|known| known.eq_ignore_ascii_case(heading))
        || ["identifiers", "notes", "subjectHeadings"].contains(&name)
}

/// Storage fills in defaults, so it may hold more than was sent.
fn covers(stored: &Record, sent: &Record) -> bool {
    sent.iter().all(|(name, sent)| covers_value(stored.get(name).unwrap_or(&Value::Null), sent))
}

fn covers_value(stored: &Value, sent: &Value) -> bool {
    match (stored, sent) {
        (Value::Object(stored), Value::Object(sent)) => covers(stored, sent),
        (Value::Array(stored), Value::Array(sent)) => {
            stored.len() == sent.len() && stored.iter().zip(sent).all(|(a, b)| covers_value(a, b))
        }
        (Value::Null, Value::Array(sent)) => sent.is_empty(),
        _ => scalar_text(stored).is_some_and(|stored| Some(stored) == scalar_text(sent)),
    }
}
