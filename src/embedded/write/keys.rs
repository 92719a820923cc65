//! Unique keys.

use std::collections::HashSet;

use crate::{
    embedded::{
        database::{Row, Store},
        record::derive::Via,
        refusal::{Problem, Refusal},
        tables::{Holds, Table},
    },
    model::record::Record,
};

/// The size in bytes of the largest entry of a PostgreSQL index.
const MAX_INDEX_ROW: usize = 2704;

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
        if overflows_index(value) {
            let (size, index) = (
                value.len(),
                format!("{}_{}", table.name, key.properties.join("_").to_lowercase()),
            );
            return Err(Refusal::Unstorable(format!(
                "ERROR: index row size {size} exceeds btree version 4 maximum {MAX_INDEX_ROW} \
                 for index \"{index}_idx_unique\" (54000)"
            )));
        }
        if store.by_key(table, key, value)?.iter().any(|holder| Some(holder.row) != own) {
            let expression = key.expression();
            let is_instance_batch = table.holds == Holds::Instances && via.is_batch();
            let label =
                if key.properties == ["hrid"] && !is_instance_batch { "HRID" } else { &expression };
            return Err(duplicate(table, label, &expression, value));
        }
    }
    Ok(values)
}

pub(super) fn duplicate(table: &Table, label: &str, key: &str, value: &str) -> Refusal {
    let message = format!("{label} value already exists in table {}: {value}", table.name);
    let refusal = Refusal::Constraint(Problem::new(message, key, value));
    if table.name == "instance_relationship_type" {
        refusal.in_the_databases_words()
    } else {
        refusal
    }
}

/// PostgreSQL compresses an entry first, so only what does not repeat counts.
fn overflows_index(value: &str) -> bool {
    value.len() > MAX_INDEX_ROW
        && value.as_bytes().windows(4).collect::<HashSet<_>>().len() > MAX_INDEX_ROW
}
