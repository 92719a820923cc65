//! The values that storage puts into a record, whatever was sent.

use jiff::Timestamp;
use serde_json::{Value, json};
use uuid::Uuid;

use super::time;
use crate::model::{
    effective, java_text,
    record::{Properties, Record},
};

/// Who writes, and when.
pub(crate) struct Stamp {
    pub(crate) user: Option<String>,
    pub(crate) time: Timestamp,
}

/// The kind of route that writes a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Via {
    Post,
    Put,
    BatchInsert,
    BatchUpsert,
}

impl Via {
    pub(crate) fn is_batch(self) -> bool {
        matches!(self, Self::BatchInsert | Self::BatchUpsert)
    }
}

pub(crate) fn metadata(record: &mut Record, stored: Option<&Record>, stamp: &Stamp) {
    let now = Value::from(time::with_z(stamp.time));
    let user = Value::from(stamp.user.clone());
    let (created, creator) = match stored.and_then(|stored| stored.get("metadata")) {
        Some(first) => (&first["createdDate"], &first["createdByUserId"]),
        None => (&now, &user),
    };
    let members = [
        ("createdDate", created),
        ("createdByUserId", creator),
        ("updatedDate", &now),
        ("updatedByUserId", &user),
    ];
    let known = members
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| (name, value.clone()));
    record.insert("metadata".to_owned(), known.collect());
}

pub(crate) fn instance(instance: &mut Record, stored: Option<&Record>, via: Via, stamp: &Stamp) {
    instance.remove("sourceRecordFormat");
    let date = match stored.filter(|_| via == Via::Put) {
        Some(stored) if stored.get("statusId") == instance.get("statusId") => return,
        Some(_) => time::with_z(stamp.time),
        None => time::with_z(stamp.time).replace('Z', "+0000"),
    };
    instance.insert("statusUpdatedDate".to_owned(), date.into());
}

/// Release 27 reads the years from a new instance's `publication`, and again when that changes.
pub(crate) fn publication_period(instance: &mut Record, stored: Option<&Record>) {
    const PERIOD: &str = "publicationPeriod";
    let dates = |record: &Record| -> Vec<Value> {
        record.list("publication").iter().map(|entry| entry["dateOfPublication"].clone()).collect()
    };
    let own = dates(instance);
    if stored.map_or(instance.contains_key(PERIOD), |stored| dates(stored) == own) {
        return;
    }
    let runs = own.iter().filter_map(Value::as_str);
    let runs = runs.flat_map(|date| date.split(|c: char| !c.is_ascii_digit()));
    let mut years = runs.filter_map(|run| run.get(..4)?.parse::<u16>().ok());
    let period = years.next().map(|start| match years.next_back().filter(|end| *end > start) {
        Some(end) => json!({ "start": start, "end": end }),
        None => json!({ "start": start }),
    });
    set(instance, PERIOD, period);
}

pub(crate) fn holdings(holdings: &mut Record) {
    let location = effective::holdings_location(holdings).map(Value::from);
    set(holdings, "effectiveLocationId", location);
}

pub(crate) fn item(
    item: &mut Record,
    holdings: &Record,
    stored: Option<&Record>,
    via: Via,
    stamp: &Stamp,
) {
    effective_values(item, holdings);
    if let Some(Value::Object(status)) = item.get_mut("status") {
        let date = match stored.and_then(|stored| stored.get("status")) {
            Some(before) if before.get("name") == status.get("name") => before.get("date").cloned(),
            Some(_) => Some(time::with_z(stamp.time).into()),
            None => status
                .remove("date")
                .filter(|_| via != Via::Post)
                .or_else(|| Some(time::with_offset(stamp.time).into())),
        };
        set(status, "date", date);
    }
    let notes =
        item.get_mut("circulationNotes").and_then(Value::as_array_mut).into_iter().flatten();
    for note in notes.filter_map(Value::as_object_mut) {
        note.entry("id").or_insert_with(|| json!(Uuid::new_v4()));
    }
}

/// What an item has from its holdings.
pub(crate) fn effective_values(item: &mut Record, holdings: &Record) {
    let location = effective::item_location(item, holdings).map(Value::from);
    set(item, "effectiveLocationId", location);
    let components = effective::call_number_components(item, holdings);
    let order = shelving_order(item, &components).map(Value::from);
    set(item, "effectiveShelvingOrder", order);
    item.insert("effectiveCallNumberComponents".to_owned(), components.into());
}

/// Whether the item takes nothing from its holdings.
pub(crate) fn is_self_sufficient(item: &Record) -> bool {
    let no_holdings = Record::new();
    effective::item_location(item, &no_holdings).is_some()
        && effective::call_number_components(item, &no_holdings).len() == 4
}

/// FOLIO's order for call numbers of no known scheme, here used for all.
fn shelving_order(item: &Record, components: &Record) -> Option<String> {
    let numbering =
        ["volume", "enumeration", "chronology", "copyNumber"].map(|name| item.text(name));
    let parts = [components.text("callNumber")?].into_iter().chain(numbering.into_iter().flatten());
    let filled = parts.chain(components.text("suffix")).filter(|part| !effective::is_blank(part));
    Some(filled.map(java_text::trim).collect::<Vec<_>>().join(" "))
}

fn set(record: &mut Record, name: &str, value: Option<Value>) {
    match value {
        Some(value) => record.insert(name.to_owned(), value),
        None => record.remove(name),
    };
}
