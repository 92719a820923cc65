//! The next version of a stored record: the incoming one, with what is to be retained.

use serde_json::{Value, json};

use super::{
    instructions::{Omitted, RecordInstructions},
    record::{Record, RecordKind, StoredRecord, strip_nulls},
    remark,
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
