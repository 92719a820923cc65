//! The versions of a local authority.
//!
//! A number that is drawn cannot be given back. So a new authority is first stored under a
//! claim in place of its natural id, and only the request whose claim was accepted draws one.

use serde_json::Value;
use uuid::Uuid;

use crate::model::{
    authority::{HEADING_TYPES, LocalAuthority, id_of_key},
    record::{Properties, Record, scalar_text},
};

const NATURAL_ID: &str = "naturalId";
const CLAIM: &str = "pending:";

pub(crate) enum State<'a> {
    Numbered(&'a str),
    ClaimedBy(Option<Uuid>),
}

pub(crate) fn state(stored: &Record) -> State<'_> {
    let natural_id = stored.text(NATURAL_ID).unwrap_or_default();
    natural_id
        .strip_prefix(CLAIM)
        .map_or(State::Numbered(natural_id), |claimant| State::ClaimedBy(claimant.parse().ok()))
}

pub(crate) fn claim(claimant: Uuid) -> String {
    format!("{CLAIM}{claimant}")
}

pub(crate) fn first_version(local: &LocalAuthority, source_file: Uuid, claimant: Uuid) -> Record {
    let mut base = Record::from_iter([("source".to_owned(), "FOLIO".into())]);
    base.set_uuid("id", id_of_key(&local.key));
    base.set_uuid("sourceFileId", source_file);
    next_version(local, &base, &claim(claimant))
}

/// What the feed does not mention stays, except for a heading of another type.
pub(crate) fn next_version(local: &LocalAuthority, stored: &Record, natural_id: &str) -> Record {
    let mut next = stored.clone();
    next.retain(|name, _| name != "metadata" && !HEADING_TYPES.contains(&name.as_str()));
    next.extend(local.content.clone());
    next.insert(NATURAL_ID.to_owned(), natural_id.into());
    next
}

pub(crate) fn is_current(local: &LocalAuthority, stored: &Record) -> bool {
    local.content.iter().all(|(name, sent)| match (stored.get(name), name.as_str()) {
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
