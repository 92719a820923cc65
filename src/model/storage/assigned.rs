//! The values that storage assigns to a record that lacks them.

use serde_json::Value;

use super::tables::Table;
use crate::model::{
    record::{Properties, Record, RecordKind, StoredRecord},
    sameness,
    schema::Kind,
};

/// Storage would assign these anew on every write that lacks them.
pub(crate) fn keep_assigned_values(kind: RecordKind, next: &mut Record, stored: &StoredRecord) {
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

/// As FOLIO numbers its records, unless it is set otherwise.
pub(crate) fn hrid(table: &Table, number: i64) -> String {
    format!("{}{number:011}", table.hrid_prefix().unwrap_or_default())
}
