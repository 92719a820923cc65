//! One entry of `errors`.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use serde::Serialize;
use serde_json::{Value, json, value::RawValue};

use crate::model::{
    failure::{Category, Failure, Transaction},
    metrics::Entity,
    packed::Packed,
    record::Record,
    report::OfSet,
    request::Submission,
};

/// Each error repeats its set, so large sets with many errors would make a quadratic reply.
const REPEATED_BYTES_PER_REPLY: usize = 4_000_000;

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ErrorReport<'a> {
    category: Category,
    message: Packed,
    short_message: Arc<str>,
    entity_type: &'static str,
    transaction: &'static str,
    entity: &'a Packed,
    status_code: u16,
    request_json: Option<Cow<'a, RawValue>>,
    details: Value,
}

impl<'a> ErrorReport<'a> {
    pub(super) fn new(failure: &'a Failure, request: Option<&'a RawValue>) -> Self {
        Self {
            category: failure.refusal.category,
            message: failure.refusal.message.clone(),
            short_message: failure.short_message(),
            entity_type: failure.entity_type.map_or("", Entity::name),
            transaction: failure.transaction.map_or("", Transaction::name),
            entity: &failure.entity,
            status_code: failure.refusal.status,
            request_json: request.map(Cow::Borrowed),
            details: json!({}),
        }
    }

    /// The reports for failures that are sorted by set.
    pub(super) fn all(failures: &'a [OfSet<Failure>], submissions: &'a [Submission]) -> Vec<Self> {
        let (mut reports, mut repeated) = (Vec::with_capacity(failures.len()), 0);
        for of_one_set in failures.chunk_by(|a, b| a.set == b.set) {
            let source = submissions.get(of_one_set[0].set).map(|submission| &*submission.source);
            let mut abridged = None;
            for (position, failure) in of_one_set.iter().enumerate() {
                let mut report = Self::new(&failure.value, source);
                // Of a set's errors, the Harvester keeps the last.
                let is_last = position + 1 == of_one_set.len();
                repeated += source.filter(|_| !is_last).map_or(0, |source| source.get().len());
                if !is_last && repeated > REPEATED_BYTES_PER_REPLY {
                    report.request_json =
                        abridged.get_or_insert_with(|| abridge(source?)).clone().map(Cow::Owned);
                }
                reports.push(report);
            }
        }
        reports
    }

    /// A DELETE reports a 500 whose message is the record's own report.
    pub(super) fn of_delete_request(self) -> Self {
        let own = serde_json::to_value(&self)
            .and_then(serde_json::from_value::<Record>)
            .unwrap_or_default();
        Self { message: own.into(), status_code: 500, ..self }
    }

    pub(super) fn in_context(self, call: &str) -> Self {
        Self { details: json!({ "context": [call] }), ..self }
    }
}

/// Just what a client needs to find the set.
fn abridge(source: &RawValue) -> Option<Box<RawValue>> {
    let hrid = property(source, "instance").and_then(|instance| property(instance, "hrid"));
    let index =
        property(source, "processing").and_then(|processing| property(processing, "batchIndex"));
    let abridged = json!({ "instance": { "hrid": hrid }, "processing": { "batchIndex": index } });
    serde_json::value::to_raw_value(&abridged).ok()
}

/// A top-level property of a set, as it came.
pub(super) fn property<'a>(source: &'a RawValue, name: &str) -> Option<&'a RawValue> {
    serde_json::from_str::<HashMap<String, &RawValue>>(source.get()).ok()?.remove(name)
}
