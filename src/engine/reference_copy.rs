//! Copies a tenant's reference data into embedded storage.

use std::collections::HashMap;

use crate::{
    folio::{Answer, Outage, Storage},
    model::{
        names::stand_in,
        record::{Properties, Record, StoredRecord},
        sameness::same_object,
        schema::{Origin, Unknown},
        storage::tables::{REFERENCE_DATA, Table},
    },
};

/// The rows of each table, or why they may not be read.
pub(crate) struct ReferenceData(Vec<(&'static Table, Result<Vec<StoredRecord>, Outage>)>);

#[derive(Default)]
pub(crate) struct Copied {
    pub(crate) table: &'static str,
    pub(crate) rows: usize,
    pub(crate) new: usize,
    pub(crate) changed: usize,
    /// Whether it had stand-ins, whose UUIDs stored records may have.
    pub(crate) had_stand_ins: bool,
    pub(crate) faults: Vec<String>,
}

/// Fails if storage shows no table at all.
pub(crate) async fn read_reference_data(source: &Storage) -> Result<ReferenceData, Outage> {
    let mut tables = Vec::new();
    for table in &REFERENCE_DATA {
        match source.contents(table).await {
            Err(outage) if !outage.is_closed_route() => return Err(outage),
            read => tables.push((table, read.map(|own| own.rows))),
        }
    }
    match tables.first() {
        Some((_, Err(outage))) if tables.iter().all(|(_, read)| read.is_err()) => {
            Err(outage.clone())
        }
        _ => Ok(ReferenceData(tables)),
    }
}

/// Adds and updates rows. Of those that the source lacks, only unused stand-ins are removed.
pub(crate) async fn copy_reference_data(
    data: ReferenceData,
    target: &Storage,
) -> Result<Vec<Copied>, Outage> {
    let mut all = Vec::new();
    for (table, read) in data.0 {
        match read {
            Ok(rows) => match copy(table, rows, target).await {
                Err(outage) if outage.is_missing_route() => {}
                copied => all.push(copied?),
            },
            // An earlier release does not have every table.
            Err(outage) if outage.is_missing_route() => {}
            Err(outage) => all.push(Copied {
                table: table.name,
                faults: vec![format!("not copied: {outage}")],
                ..Copied::default()
            }),
        }
    }
    Ok(all)
}

async fn copy(
    table: &'static Table,
    rows: Vec<StoredRecord>,
    target: &Storage,
) -> Result<Copied, Outage> {
    let mut copied = Copied { table: table.name, rows: rows.len(), ..Copied::default() };
    let mut present: HashMap<_, _> =
        target.contents(table).await?.rows.into_iter().map(|row| (row.id, row)).collect();
    copied.had_stand_ins =
        copied.rows > 0 && present.values().any(|row| stand_in::is_one(&row.json));
    let mut due = Vec::from_iter(rows.into_iter().map(|row| {
        let stored = present.remove(&row.id);
        (StoredRecord { json: writable(table, row.json), ..row }, stored)
    }));
    due.retain(|(row, stored)| {
        stored.as_ref().is_none_or(|own| !same_object(table.shape, &own.json, &row.json))
    });
    // A new row may have the name that a changed one gives up.
    due.sort_by_key(|(_, stored)| stored.is_none());
    for (row, stored) in due {
        let (answer, count) = match stored {
            Some(_) => (target.replace_reference(table, &row).await?, &mut copied.changed),
            None => (target.add_reference(table, &row.json).await?, &mut copied.new),
        };
        match answer {
            Answer::Done => *count += 1,
            Answer::Rejected(rejection) => {
                let name = row.json.text("name").unwrap_or_default();
                copied
                    .faults
                    .push(format!("{name:?} was not copied: {}", rejection.refusal.text()));
            }
        }
    }
    for row in present.values().filter(|row| copied.rows > 0 && stand_in::is_one(&row.json)) {
        // One that records use is refused, and one that has given way is gone.
        let _ = target.remove_reference(table, row).await;
    }
    Ok(copied)
}

/// Without what embedded storage would refuse, such as the properties of later releases.
fn writable(table: &Table, mut row: Record) -> Record {
    row.retain(|name, _| match table.shape.property(name) {
        Some(known) => known.origin != Origin::Derived,
        None => table.shape.unknown == Unknown::Kept,
    });
    row
}
