//! HRIDs for records that come without one.

use crate::{
    embedded::{database::Store, refusal::Refusal},
    model::{
        effective::is_blank,
        record::{Properties, Record},
        storage::{assigned, tables::Table},
    },
};

/// FOLIO draws a request's numbers in one `SELECT`, which has room for no more.
const MAX_PER_REQUEST: u32 = 1663;

pub(crate) fn is_needed(table: &Table, record: &Record) -> bool {
    table.is_inventory() && record.text("hrid").is_none_or(is_blank)
}

pub(crate) fn assign(store: &Store, table: &Table, records: &mut [Record]) -> Result<(), Refusal> {
    let lacking: Vec<_> = records.iter_mut().filter(|record| is_needed(table, record)).collect();
    let count = u32::try_from(lacking.len())
        .ok()
        .filter(|&count| count <= MAX_PER_REQUEST)
        .ok_or_else(|| {
            Refusal::Unstorable(
                "ERROR: target lists can have at most 1664 entries (54011)".to_owned(),
            )
        })?;
    for (record, number) in lacking.into_iter().zip(store.take_hrid_numbers(table, count)?..) {
        record.insert("hrid".to_owned(), assigned::hrid(table, number).into());
    }
    Ok(())
}
