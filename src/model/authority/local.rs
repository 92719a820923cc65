//! The versions of a local authority.

use heck::ToUpperCamelCase;
use serde_json::Value;

use super::{HEADING_TYPES, LocalAuthority, heading_of, id_of_key};
use crate::model::{
    failure::Refusal,
    record::{Properties, Record, parse_uuid, scalar_text},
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
    if let Some((former, new)) = stored.and_then(heading_of).zip(heading_of(&local.content))
        && former.1.to_lowercase() != new.1.to_lowercase()
    {
        // By the former heading, entries that still have it are known, and follow.
        edit_see_from(&mut next, local, new.0, |forms| forms.retain(|form| form != new.1));
        edit_see_from(&mut next, local, former.0, |forms| {
            forms.extend((!forms.iter().any(|form| form == former.1)).then(|| former.1.into()));
        });
    }
    next
}

/// A list that the feed states is the feed's alone.
fn edit_see_from(
    next: &mut Record,
    local: &LocalAuthority,
    heading_type: &str,
    edit: impl FnOnce(&mut Vec<Value>),
) {
    let name = format!("sft{}", heading_type.to_upper_camel_case());
    let mut forms = next.list(&name).to_vec();
    edit(&mut forms);
    if !local.content.contains_key(&name) && forms != next.list(&name) {
        next.insert(name, forms.into());
    }
}

pub(crate) fn is_current(sent: &Record, stored: &Record) -> bool {
    differences(sent, stored).next().is_none()
}

/// The properties that storage does not have as they are sent.
pub(crate) fn differences<'a>(
    sent: &'a Record,
    stored: &'a Record,
) -> impl Iterator<Item = &'a str> {
    let differs = |(name, sent): &(&String, &Value)| match (stored.get(*name), name.as_str()) {
        (_, "_version") => false,
        // FOLIO keeps only the first letter.
        (Some(Value::String(code)), "subjectHeadings") => {
            scalar_text(sent).is_none_or(|sent| !sent.starts_with(code))
        }
        (stored, _) => !is_same(stored.unwrap_or(&Value::Null), sent),
    };
    sent.iter().filter(differs).map(|(name, _)| name.as_str())
}

/// FOLIO turns a number into a string where it wants one, and has `[]` for an absent list.
fn is_same(stored: &Value, sent: &Value) -> bool {
    match (stored, sent) {
        (Value::Object(a), Value::Object(b)) => {
            a.keys().chain(b.keys()).all(|name| is_same(&stored[name], &sent[name]))
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Null, Value::Null) => true,
        (Value::Null, Value::Array(list)) | (Value::Array(list), Value::Null) => list.is_empty(),
        _ => scalar_text(stored).zip(scalar_text(sent)).is_some_and(|(a, b)| {
            a == b || parse_uuid(a).is_some_and(|id| Some(id) == parse_uuid(b))
        }),
    }
}
