//! Storage's judgement of a record, foreseen.

use serde_json::Value;
use uuid::Uuid;

use super::{
    accept, complete,
    derive::Via,
    flaw::Flaw,
    keys,
    references::{self, column_uuid},
    tables::{self, Holds, Table},
};
use crate::model::{failure::Refusal, metrics::Entity, record::Record, schema::Edition};

/// What storage would say to a record, leaving aside the values that others have taken.
/// `exists` tells whether a table of reference data has an id.
pub(crate) fn vet(
    entity: Entity,
    record: &Record,
    edition: Edition,
    mut exists: impl FnMut(&'static Table, Uuid) -> bool,
) -> Result<(), Refusal> {
    let table = tables::of(entity);
    let record = prepared(table, record, edition)?;
    for (name, value) in &record {
        accept::check_characters(&value.to_string()).map_err(|flaw| {
            let summary = format!("{name} has the character U+0000, which storage cannot hold");
            Refusal::from(flaw).summarised(&summary)
        })?;
    }
    for key in table.keys {
        key.of(&record).map_or(Ok(()), |value| keys::check_size(table, key, &value))?;
    }
    for reference in references::of(table.shape, &record, edition) {
        let id = column_uuid(reference.id)?;
        let target =
            tables::named(reference.target).filter(|own| own.holds == Holds::ReferenceData);
        if target.is_some_and(|target| !exists(target, id)) {
            return Err(Flaw::Constraint(reference.dangling(table, &record, id)).into());
        }
    }
    Ok(())
}

/// A record as a read shows it after it was written, but for what storage assigns and derives.
pub(crate) fn as_stored(entity: Entity, record: Record, edition: Edition) -> Record {
    let table = tables::of(entity);
    // The real storage may take what this edition does not.
    match prepared(table, &record, edition) {
        Ok(prepared) => complete::present(table, prepared, edition),
        Err(_) => record,
    }
}

fn prepared(table: &Table, record: &Record, edition: Edition) -> Result<Record, Flaw> {
    // The real storage may be of an earlier release, too.
    let is_checked = |name: &str| {
        edition != Edition::Lenient
            || table.shape.property(name).is_none_or(|own| edition.accepts(own))
    };
    let known = record.iter().filter(|(name, _)| is_checked(name));
    let known = known.map(|(name, value)| (name.clone(), Value::clone(value))).collect();
    accept::prepare(table, accept::check(known, table.shape, edition)?, Via::Put, edition)
}

impl From<Flaw> for Refusal {
    fn from(flaw: Flaw) -> Self {
        let (status, body) = flaw.into_reply();
        Self::from_storage(status, &body)
    }
}
