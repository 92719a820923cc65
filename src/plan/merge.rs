//! The next version of a stored record: the incoming one, with what is to be retained.

use serde_json::{Value, json};

use crate::model::{
    instructions::{Omitted, RecordInstructions},
    record::{Properties, Record, RecordKind, StoredRecord, strip_nulls},
    remark, sameness,
    schema::Kind,
};

pub(super) fn next_version(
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
            (_, Omitted::Retained) => incoming.remove(name),
        };
    }
    if retention.omitted == Omitted::Retained {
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

/// Storage would assign these anew on every write that lacks them.
fn keep_assigned_values(kind: RecordKind, next: &mut Record, stored: &StoredRecord) {
    if let Some(hrid) = stored.hrid() {
        next.insert("hrid".to_owned(), hrid.into());
    }
    if kind == RecordKind::Item {
        if let Some(order) = stored.json.get("order") {
            next.entry("order").or_insert_with(|| order.clone());
        }
        keep_note_ids(next, &stored.json);
    }
}

fn keep_note_ids(item: &mut Record, stored: &Record) -> Option<()> {
    const NOTES: &str = "circulationNotes";
    let Kind::List(Kind::Object(shape)) = RecordKind::Item.shape().property(NOTES)?.kind else {
        return None;
    };
    let notes = item.get_mut(NOTES)?.as_array_mut()?.iter_mut().map(Value::as_object_mut);
    for (note, old) in notes.zip(stored.list(NOTES).iter().map(Value::as_object)) {
        let Some((note, old)) = note.zip(old).filter(|(note, _)| !note.contains_key("id")) else {
            continue;
        };
        note.extend(old.get_key_value("id").map(|(name, id)| (name.clone(), id.clone())));
        if !sameness::same_object(shape, old, note) {
            note.remove("id");
        }
    }
    Some(())
}

/// Whether `current` is what writing `sent` leaves in storage.
pub(crate) fn is_result_of(kind: RecordKind, current: &StoredRecord, sent: &Record) -> bool {
    let mut expected = sent.clone();
    keep_assigned_values(kind, &mut expected, current);
    sent.get("hrid").is_none_or(|hrid| current.json.get("hrid") == Some(hrid))
        && sameness::same_content(kind, &current.json, &expected)
}
