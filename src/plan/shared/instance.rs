//! The instance that several libraries share.

use std::collections::HashSet;

use serde_json::Value;

use crate::{
    model::{
        failure::{Warning, WarningCode},
        fold,
        match_key::script::{essence, has_other_script},
        record::{Properties, Record, RecordKind},
        scheme::LocalIdentifier,
    },
    plan::Held,
};

const IDENTIFIERS: &str = "identifiers";

/// Keeps the stored key's spelling, and every library's identifiers.
pub(super) fn merge(next: &mut Record, stored: &Held) {
    next.extend(
        stored.json.get_key_value("matchKey").map(|(name, key)| (name.clone(), key.clone())),
    );
    // Anything but an array is left for storage to refuse.
    if next.get(IDENTIFIERS).is_none_or(Value::is_array) {
        let sign =
            |entry: &Value| LocalIdentifier::of_entry(entry).ok_or_else(|| entry.to_string());
        let mut merged: Vec<Value> = stored
            .json
            .list(IDENTIFIERS)
            .iter()
            .filter(|entry| !entry.is_null())
            .cloned()
            .collect();
        let mut known: HashSet<_> = merged.iter().map(sign).collect();
        merged.extend(
            next.list(IDENTIFIERS).iter().filter(|entry| known.insert(sign(entry))).cloned(),
        );
        next.insert(IDENTIFIERS.to_owned(), merged.into());
    }
}

/// After a key shift, the old instance keeps the id and HRID that the record still sends.
pub(super) fn yield_names(new: &mut Record, old: &Held) {
    if new.uuid("id") == Some(old.id) {
        new.remove("id");
    }
    if new.text("hrid").map(fold::case_and_accents) == old.hrid().map(fold::case_and_accents) {
        new.remove("hrid");
    }
}

pub(super) fn without(identifier: &LocalIdentifier, stored: &Held) -> Record {
    let mut next = stored.writable(RecordKind::Instance);
    if let Some(entries) = next.get_mut(IDENTIFIERS).and_then(Value::as_array_mut) {
        entries.retain(|entry| LocalIdentifier::of_entry(entry).as_ref() != Some(identifier));
    }
    next
}

/// The key cannot tell titles in other scripts apart, so different books may meet.
pub(super) fn doubtful_merge(
    incoming: &Record,
    stored: &Held,
    own: Option<&LocalIdentifier>,
) -> Option<Warning> {
    let (new, old) = (incoming.scalar("title")?, stored.json.text("title")?);
    if new == old
        || !(has_other_script(new) || has_other_script(old))
        || essence(new) == essence(old)
    {
        return None;
    }
    let sent: HashSet<_> = LocalIdentifier::all_of(incoming).collect();
    let is_correction = own.is_some_and(|own| own.is_on(&stored.json))
        && LocalIdentifier::all_of(&stored.json).all(|identifier| sent.contains(&identifier));
    (!is_correction).then(|| {
        WarningCode::DifferentTitlesMerged.saying(format!(
            "\"{new}\" has the same match key as \"{old}\" and was merged with it. \
             If they are different works, see --match-key unicode."
        ))
    })
}

pub(super) fn identifier_missing(identifier: &LocalIdentifier) -> Warning {
    WarningCode::IdentifierNotInInstance.saying(format!(
        "instance.identifiers lacks the local identifier {:?}, so a DELETE or a changed \
         match key will not find this record.",
        identifier.value()
    ))
}
