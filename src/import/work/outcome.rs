//! What became of a batch, record by record.

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    batch::{Batch, Item},
    progress::Tally,
};
use crate::{
    import::job::storable,
    input::xml::{Part, Source},
    model::{
        failure::{Failure, Warning},
        listing::ListedChange,
        report::{OfSet, Report},
    },
};

#[derive(Default)]
pub(in crate::import) struct Outcome {
    /// The entries before its batch, and up to the end of that.
    pub(super) start: u64,
    pub(super) end: u64,
    pub(in crate::import) tally: Tally,
    pub(in crate::import) failed: Vec<FailedRecord>,
    pub(in crate::import) notices: Vec<Notice>,
    /// The body of a delete that found nothing.
    pub(super) idle_delete: Option<String>,
    /// In a preview, each with the number of its record.
    pub(in crate::import) changes: Vec<(u64, ListedChange)>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::import) struct FailedRecord {
    /// Its number in the file, from 1.
    record: u64,
    /// The HRID.
    record_number: Option<String>,
    record_errors: Vec<Value>,
    original_record: String,
    transformed_record: Value,
}

#[derive(Serialize)]
pub(in crate::import) struct Notice {
    pub(super) place: String,
    pub(super) code: String,
    pub(super) message: String,
}

impl Outcome {
    /// There is no report if nothing was sent, or there was nothing to delete.
    pub(super) fn of(batch: Batch, report: Option<Report>) -> Self {
        let mut outcome = Self { start: batch.start, end: batch.end(), ..Self::default() };
        let Batch { mut items, positions, .. } = batch;
        if let (None, [only]) = (&report, &positions[..]) {
            let delete: Value =
                serde_json::from_slice(&items[*only].entry.text).unwrap_or_default();
            outcome.idle_delete = Some(delete["delete"].to_string());
        }
        let report = report.unwrap_or_default();
        (outcome.tally.metrics, outcome.tally.unchanged) = (report.metrics, report.unchanged);
        let position =
            |set: usize| positions.get(set).or(positions.first()).copied().unwrap_or_default();
        let mut errors = vec![Vec::new(); items.len()];
        for OfSet { set, value } in &report.failures {
            errors[position(*set)].extend(errors_in(value));
        }
        for OfSet { set, value } in report.warnings {
            items[position(set)].warnings.push(value);
        }
        let numbered = |own: ListedChange| (items[position(own.set)].entry.origin.line, own);
        outcome.changes = report.changes.into_iter().flatten().map(numbered).collect();
        for (at, (item, errors)) in items.into_iter().zip(errors).enumerate() {
            outcome.add(item, errors, positions.binary_search(&at).ok());
        }
        outcome
    }

    fn add(
        &mut self,
        Item { entry, warnings, fault }: Item,
        mut errors: Vec<Value>,
        batch_index: Option<usize>,
    ) {
        let place = &entry.origin;
        let notice = |code, message| Notice { place: place.to_string(), code, message };
        for Warning { code, message } in warnings {
            self.notices.push(notice(code.name(), message));
        }
        if entry.xml().is_some_and(|own| own.part != Part::Record) {
            return self
                .notices
                .extend(fault.map(|own| notice("RECORDS_MAY_BE_MISSING".to_owned(), own)));
        }
        if entry.is_filtered() {
            return self.tally.filtered += 1;
        }
        self.tally.records += 1;
        errors.extend(fault.map(|own| json!({"message": format!("{place}: {own}")})));
        if errors.is_empty() {
            return;
        }
        self.tally.failed += 1;
        let mut set = serde_json::from_slice(&entry.text).unwrap_or_else(|_| json!({}));
        if let Some(index) = batch_index.filter(|_| set["delete"].is_null()) {
            if set["instance"].is_null() {
                errors = vec![json!({"message": "Record contains no Instance object."})];
            }
            if set["processing"].is_null() || set["processing"].is_object() {
                set["processing"]["batchIndex"] = index.into();
            }
        }
        let hrid = set["instance"]["hrid"].as_str().or(set["delete"]["hrid"].as_str());
        self.failed.push(FailedRecord {
            record: entry.origin.line,
            record_number: hrid.map(storable),
            record_errors: errors.into_iter().map(without_nul).collect(),
            original_record: storable(&entry.xml().map(Source::document).unwrap_or_default()),
            transformed_record: without_nul(set),
        });
    }
}

/// In storage's form: each has a `message`, and maybe `type`, `code` and `parameters`.
fn errors_in(failure: &Failure) -> Vec<Value> {
    let mut message = failure.refusal.message.open();
    match message.remove("errors") {
        Some(Value::Array(errors)) if !errors.is_empty() => errors,
        _ if message.contains_key("message") => vec![message.into()],
        _ => vec![json!({"message": failure.short_message()})],
    }
}

fn without_nul(value: Value) -> Value {
    match value {
        Value::String(text) => storable(&text).into(),
        Value::Array(all) => all.into_iter().map(without_nul).collect(),
        Value::Object(all) => {
            all.into_iter().map(|(key, own)| (storable(&key), without_nul(own))).collect()
        }
        other => other,
    }
}
