//! Unique keys.

use crate::{
    embedded::{
        database::{Row, Store},
        refusal::Refusal,
    },
    model::{
        names::stand_in,
        record::Record,
        storage::{
            derive::Via,
            flaw::Problem,
            keys,
            tables::{Holds, Table},
        },
    },
};

/// The record's keys, provided that no row but its `own` holds one of them.
pub(super) fn claim(
    store: &Store,
    table: &Table,
    record: &Record,
    own: Option<Row>,
    via: Via,
) -> Result<Vec<Option<String>>, Refusal> {
    let values: Vec<_> = table.keys.iter().map(|key| key.of(record)).collect();
    for (key, value) in table.keys.iter().zip(&values) {
        let Some(value) = value else { continue };
        keys::check_size(table, key, value)?;
        for holder in
            store.by_key(table, key, value)?.iter().filter(|holder| Some(holder.row) != own)
        {
            // A library's own row takes the name of a stand-in.
            let gives_way = table.holds == Holds::ReferenceData
                && !stand_in::is_one(record)
                && stand_in::is_one(&store.record(table, holder.row)?);
            if !gives_way {
                return Err(duplicate(table, keys::taken(table, key, value, via)));
            }
            store.delete(table, holder.row)?;
        }
    }
    Ok(values)
}

pub(super) fn duplicate(table: &Table, problem: Problem) -> Refusal {
    let refusal = Refusal::Constraint(problem);
    if table.name == "instance_relationship_type" {
        refusal.in_the_databases_words()
    } else {
        refusal
    }
}
