//! The instance that several libraries share.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use crate::{
    model::{
        failure::{Warning, WarningCode},
        key::Key,
        match_key::script::{essence, has_other_script},
        record::{Properties, Record, RecordKind},
        scheme::LocalIdentifier,
    },
    plan::{Held, Stored},
};

const IDENTIFIERS: &str = "identifiers";

/// Keeps the stored key's spelling, and every library's identifiers.
pub(super) fn merge(next: &mut Record, stored: &Held, own: Option<&LocalIdentifier>) {
    next.extend(
        stored.json.get_key_value("matchKey").map(|(name, key)| (name.clone(), key.clone())),
    );
    // Anything but an array is left for storage to refuse.
    if next.get(IDENTIFIERS).is_none_or(Value::is_array) {
        let sign =
            |entry: &Value| LocalIdentifier::of_entry(entry).ok_or_else(|| entry.to_string());
        // The stored order, in the spelling that is sent.
        let sent: HashMap<_, _> =
            next.list(IDENTIFIERS).iter().rev().map(|own| (sign(own), own)).collect();
        let stored = stored.json.list(IDENTIFIERS).iter().filter(|entry| !entry.is_null());
        let mut merged: Vec<Value> =
            stored.map(|entry| sent.get(&sign(entry)).copied().unwrap_or(entry).clone()).collect();
        let mut known: HashSet<_> = merged.iter().map(sign).collect();
        merged.extend(
            next.list(IDENTIFIERS).iter().filter(|entry| known.insert(sign(entry))).cloned(),
        );
        // Even if the instructions retain the stored list, or no later request would find the record.
        let missing = own.filter(|&own| !known.contains(&Ok(own.clone())));
        merged.extend(
            missing.map(|own| json!({ "identifierTypeId": own.type_id(), "value": own.value() })),
        );
        next.insert(IDENTIFIERS.to_owned(), merged.into());
    }
}

/// Puts last the identifiers that would hide the ones after them from storage's word search.
pub(super) fn keep_identifiers_findable(instance: &mut Record) {
    if let Some(entries) = instance.get_mut(IDENTIFIERS).and_then(Value::as_array_mut) {
        entries.sort_by_key(LocalIdentifier::hides_later_entries);
    }
}

/// After a key shift, an old instance keeps the id and HRID that the record still sends.
pub(super) fn yield_names(new: &mut Record, stored: &Stored) {
    if new.uuid("id").is_some_and(|id| stored.by_id(RecordKind::Instance, id).is_some()) {
        new.remove("id");
    }
    let hrid = new.text("hrid").and_then(|hrid| Key::new(hrid).ok());
    if hrid.is_some_and(|hrid| stored.by_hrid(RecordKind::Instance, &hrid).is_some()) {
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
