//! Foreign keys.

use std::collections::HashSet;

use uuid::Uuid;

use crate::{
    embedded::{
        database::{Row, Store},
        refusal::Refusal,
    },
    model::{
        names::stand_in,
        record::{Properties, Record},
        schema,
        storage::{
            references::{Place, Reference, column_uuid},
            tables::{self, Table},
        },
    },
};

/// Checks references, remembering the reference data that a transaction has already found good.
#[derive(Default)]
pub(super) struct Checker {
    good: HashSet<(&'static str, Uuid)>,
}

impl Checker {
    /// Checks the references within arrays, which FOLIO does before it checks unique keys.
    pub(super) fn check_arrays(
        &mut self,
        store: &Store,
        table: &Table,
        record: &Record,
        references: &[Reference],
    ) -> Result<(), Refusal> {
        for reference in
            references.iter().filter(|reference| matches!(reference.place, Place::Array(_)))
        {
            let id = column_uuid(reference.id)?;
            if !self.is_acceptable(store, reference.target, id)? {
                return Err(Refusal::Constraint(reference.dangling(table, record, id)));
            }
        }
        Ok(())
    }

    /// Checks the other references, and gives the rows to which the table's links lead.
    pub(super) fn check_columns(
        &mut self,
        store: &Store,
        table: &Table,
        record: &Record,
        references: &[Reference],
    ) -> Result<Vec<Option<Row>>, Refusal> {
        let mut rows = vec![None; table.links.len()];
        for reference in references {
            let Place::Column { property, .. } = reference.place else { continue };
            let id = column_uuid(reference.id)?;
            let exists =
                match table.links.iter().zip(&mut rows).find(|(link, _)| link.property == property)
                {
                    Some((link, row)) => {
                        *row = store.by_id(link.target, id)?.map(|entry| entry.row);
                        row.is_some()
                    }
                    None => self.is_acceptable(store, reference.target, id)?,
                };
            if !exists {
                return Err(Refusal::Constraint(reference.dangling(table, record, id)));
            }
        }
        Ok(rows)
    }

    fn is_acceptable(
        &mut self,
        store: &Store,
        target: &'static str,
        id: Uuid,
    ) -> Result<bool, Refusal> {
        if self.good.contains(&(target, id)) {
            return Ok(true);
        }
        let table = tables::named(target)
            .ok_or_else(|| Refusal::failure(format!("there is no table {target}")))?;
        if store.by_id(table, id)?.is_none() && is_enforced(store, table)? {
            return Ok(false);
        }
        self.good.insert((target, id));
        Ok(true)
    }
}

/// A table of reference data accepts any id until someone other than the gateway puts a row in it.
pub(crate) fn is_enforced(store: &Store, table: &Table) -> Result<bool, Refusal> {
    store.any_record(table, |entry, record| {
        record.text("name").map(schema::own_reference_id) != Some(entry.id)
            && !stand_in::is_one(record)
    })
}
