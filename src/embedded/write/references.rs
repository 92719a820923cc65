//! Foreign keys.

use std::collections::HashSet;

use serde_json::Value;
use uuid::Uuid;

use crate::{
    embedded::{
        database::{Row, Store},
        record::{column_uuid, properties},
        refusal::{Problem, Refusal},
        tables::{self, Table},
    },
    model::{
        record::{Properties, Record},
        schema::{self, Edition, Kind, Release, Shape},
    },
};

/// An id in a record that must exist in the table `target`.
pub(super) struct Reference<'a> {
    pub(super) target: &'static str,
    pub(super) id: &'a str,
    place: Place,
}

/// FOLIO guards a column with a foreign key and an array with a trigger, in different words.
#[derive(Clone, Copy)]
enum Place {
    Column { within: Option<&'static str>, property: &'static str },
    Array(&'static str),
}

pub(super) fn of<'a>(shape: &Shape, record: &'a Record, edition: Edition) -> Vec<Reference<'a>> {
    let mut found = Vec::new();
    collect(
        shape,
        record,
        edition,
        &|property| Place::Column { within: None, property },
        &mut found,
    );
    found
}

fn collect<'a>(
    shape: &Shape,
    object: &'a Record,
    edition: Edition,
    place: &dyn Fn(&'static str) -> Place,
    found: &mut Vec<Reference<'a>>,
) {
    for property in properties(shape, edition) {
        let elements = || object.list(property.name).iter();
        match (property.enforced_target(edition.release()), property.kind) {
            (Some(target), Kind::List(_) | Kind::Set(_)) => {
                found.extend(elements().filter_map(Value::as_str).map(|id| Reference {
                    target,
                    id,
                    // Release 30 keeps these in a table of their own.
                    place: match edition.release() {
                        Release::V30 => {
                            Place::Column { within: None, property: "statistical_code_id" }
                        }
                        _ => Place::Array(property.name),
                    },
                }));
            }
            (Some(target), _) => {
                found.extend(object.text(property.name).map(|id| Reference {
                    target,
                    id,
                    place: place(property.name),
                }));
            }
            (None, Kind::Object(inner)) => {
                if let Some(Value::Object(nested)) = object.get(property.name) {
                    collect(
                        inner,
                        nested,
                        edition,
                        &|name| Place::Column { within: Some(property.name), property: name },
                        found,
                    );
                }
            }
            (None, Kind::List(Kind::Object(inner)) | Kind::Set(Kind::Object(inner))) => {
                elements().filter_map(Value::as_object).for_each(|element| {
                    collect(inner, element, edition, &|_| Place::Array(property.name), found)
                });
            }
            _ => {}
        }
    }
}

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
    })
}

impl Reference<'_> {
    fn dangling(&self, table: &Table, record: &Record, id: Uuid) -> Problem {
        let (table, target) = (table.name, self.target);
        match self.place {
            Place::Column { within, property } => {
                let column = within
                    .map_or_else(|| property.to_owned(), |within| format!("{within}_{property}"));
                let key = format!("{table}.{}", column.to_lowercase());
                Problem::new(
                    format!("Cannot set {key} = {id} because it does not exist in {target}.id."),
                    key,
                    id,
                )
            }
            Place::Array(list) => {
                let (kind, owner) =
                    (target.replace('_', " "), record.text("id").unwrap_or_default());
                let message = format!(
                    "{kind} doesn't exist: {id} \
                     foreign key violation in {list} array of {table} with id={owner}"
                );
                Problem::new(message, table, "")
            }
        }
    }
}
