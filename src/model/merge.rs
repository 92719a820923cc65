//! The next version of a stored record: the incoming one, with what is to be retained.

use serde_json::{Value, json};

use super::{
    instructions::{Omitted, RecordInstructions},
    key::Field,
    record::{Properties, Record, RecordKind, StoredRecord, strip_nulls},
    remark,
    scheme::{LocalIdentifier, NOTES},
    storage::assigned::keep_assigned_values,
};

pub(crate) fn next_version(
    kind: RecordKind,
    mut incoming: Record,
    stored: &StoredRecord,
    instructions: &RecordInstructions,
) -> Record {
    if let Some(name) = stored.status_name().filter(|name| instructions.status.retains(name)) {
        retain_status(&mut incoming, name);
    }
    let retention = &instructions.retention;
    for name in &retention.listed {
        match (stored.json.get(name), retention.omitted) {
            (Some(value), Omitted::Dropped) => incoming.insert(name.clone(), value.clone()),
            (None, Omitted::Dropped) => None,
            _ => incoming.remove(name),
        };
    }
    if retention.omitted == Omitted::RetainedThroughout {
        // An empty text is as good as cleared.
        incoming.retain(|name, value| !value.is_null() || stored.json.text(name) != Some(""));
        incoming.retain(|name, value| fill_in_object(value, stored.json.get(name)));
        keep_what_finds_it(kind, &mut incoming, &stored.json);
    }
    if retention.omitted != Omitted::Dropped {
        stored.fill_in(kind, &mut incoming);
    }
    // Only now, since a `null` is how a feed clears a value that retention would keep.
    strip_nulls(&mut incoming);
    keep_assigned_values(kind, &mut incoming, stored);
    if kind == RecordKind::Instance {
        remark::carry_over(&stored.json, &mut incoming);
    }
    stored.address(&mut incoming);
    incoming
}

fn retain_status(item: &mut Record, name: &str) {
    match item.get_mut("status") {
        Some(Value::Object(status)) => status.insert("name".to_owned(), name.into()),
        _ => item.insert("status".to_owned(), json!({ "name": name })),
    };
}

/// Returns whether the value says anything. An object that only clears what is not there does not.
fn fill_in_object(incoming: &mut Value, stored: Option<&Value>) -> bool {
    let Value::Object(members) = incoming else { return true };
    let stored = stored.and_then(Value::as_object);
    members.retain(|name, value| fill_in_object(value, stored.and_then(|own| own.get(name))));
    for (name, value) in stored.into_iter().flatten() {
        members.entry(name).or_insert_with(|| value.clone());
    }
    stored.is_some() || !members.values().all(Value::is_null)
}

/// The spelling of a barcode that only serves to find its item, and the mark of shared holdings.
fn keep_what_finds_it(kind: RecordKind, incoming: &mut Record, stored: &Record) {
    let barcode = |record: &Record| record.scalar("barcode").map(|own| Field::Barcode.fold(own));
    let is_named = incoming.scalar("hrid").is_some() || incoming.scalar("id").is_some();
    if kind == RecordKind::Item && !is_named && barcode(incoming) == barcode(stored) {
        incoming.remove("barcode");
    }
    if kind == RecordKind::Holdings
        && incoming.contains_key(NOTES)
        && LocalIdentifier::marked_on(incoming).is_none()
        && let Some(owner) = LocalIdentifier::marked_on(stored)
    {
        let notes = incoming.list(NOTES).iter().cloned().chain([owner.mark().into()]);
        incoming.insert(NOTES.to_owned(), notes.collect());
    }
}
