//! What storage says of a unique key that is taken, or too long.

use std::collections::HashSet;

use super::{
    derive::Via,
    flaw::{Flaw, Problem},
    tables::{Holds, Key, Table},
};

/// The size in bytes of the largest entry of a PostgreSQL index.
const MAX_INDEX_ROW: usize = 2704;

/// PostgreSQL compresses an entry first, so only what does not repeat counts.
pub(crate) fn check_size(table: &Table, key: &Key, value: &str) -> Result<(), Flaw> {
    let size = value.len();
    if size <= MAX_INDEX_ROW
        || value.as_bytes().windows(4).collect::<HashSet<_>>().len() <= MAX_INDEX_ROW
    {
        return Ok(());
    }
    let index = format!("{}_{}", table.name, key.properties.join("_").to_lowercase());
    Err(Flaw::Unstorable(format!(
        "ERROR: index row size {size} exceeds btree version 4 maximum {MAX_INDEX_ROW} \
         for index \"{index}_idx_unique\" (54000)"
    )))
}

pub(crate) fn taken(table: &Table, key: &Key, value: &str, via: Via) -> Problem {
    let expression = key.expression();
    let is_instance_batch = table.holds == Holds::Instances && via.is_batch();
    let label = if key.properties == ["hrid"] && !is_instance_batch { "HRID" } else { &expression };
    duplicate(table, label, &expression, value)
}

pub(crate) fn id_taken(table: &Table, id: &str) -> Problem {
    duplicate(table, "id", "id", id)
}

fn duplicate(table: &Table, label: &str, key: &str, value: &str) -> Problem {
    Problem::new(
        format!("{label} value already exists in table {}: {value}", table.name),
        key,
        value,
    )
}
