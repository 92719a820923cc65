//! The HRIDs that a set must have, each once.
//!
//! The texts are the Java module's, misspelling included: clients count errors by them.

use std::collections::HashSet;

use crate::model::{
    failure::{Failure, Refusal},
    key::{Key, KeyError},
    record::{Properties, Record, RecordKind},
    request::{Incoming, IncomingHoldings},
};

pub(super) fn of_record(kind: RecordKind, record: &Record) -> Result<Key, Box<Failure>> {
    Key::new(record.text("hrid").unwrap_or_default()).map_err(|error| {
        let refusal = match (error, kind) {
            (KeyError::Nul, _) => Refusal::invalid("Invalid HRID", format!("The HRID {error}.")),
            (KeyError::Blank, RecordKind::Instance) => {
                Refusal::invalid("", "HRID is missing or empty.")
            }
            (KeyError::Blank, RecordKind::Holdings) => Refusal::invalid(
                "Missing HRID in holdings record",
                "Holdings must have a HRID to be processed by this API.",
            ),
            (KeyError::Blank, RecordKind::Item) => Refusal::invalid(
                "Missing HRID in Item",
                "Items must have a HRID to be processed by this API",
            ),
        };
        Box::new(refusal.about(Some(kind.into()), record.clone()))
    })
}

pub(super) fn require_all(holdings: &[IncomingHoldings]) -> Result<(), Box<Failure>> {
    records(holdings)
        .filter(|(_, incoming)| incoming.hrid.is_none())
        .try_for_each(|(kind, incoming)| of_record(kind, &incoming.record.open()).map(drop))
}

pub(super) fn forbid_repeats(holdings: &[IncomingHoldings]) -> Result<(), Box<Failure>> {
    let mut seen = HashSet::new();
    for (kind, incoming) in records(holdings) {
        if let Some(hrid) = incoming.hrid.as_ref().filter(|hrid| !seen.insert((kind, *hrid))) {
            let text = match kind {
                RecordKind::Item => format!("Item HRID {hrid} appears more than once in batch."),
                _ => format!("Holdings record HRID {hrid} appears more that once in batch."),
            };
            let refusal = Refusal::invalid("Recurring HRID detected in batch", text);
            return Err(Box::new(refusal.about(Some(kind.into()), incoming.record.open())));
        }
    }
    Ok(())
}

fn records(holdings: &[IncomingHoldings]) -> impl Iterator<Item = (RecordKind, &Incoming)> {
    holdings.iter().flat_map(IncomingHoldings::records)
}
