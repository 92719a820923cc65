//! The foreign keys of a record.

use serde_json::Value;
use uuid::Uuid;

use super::{
    flaw::{Flaw, Problem},
    tables::Table,
};
use crate::model::{
    record::{Properties, Record},
    schema::{Edition, Kind, Release, Shape},
};

/// An id in a record that must exist in the table `target`.
pub(crate) struct Reference<'a> {
    pub(crate) target: &'static str,
    pub(crate) id: &'a str,
    pub(crate) place: Place,
}

/// FOLIO guards a column with a foreign key and an array with a trigger, in different words.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Column { within: Option<&'static str>, property: &'static str },
    Array(&'static str),
}

pub(crate) fn of<'a>(shape: &Shape, record: &'a Record, edition: Edition) -> Vec<Reference<'a>> {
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
    for property in shape.properties_in(edition) {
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

impl Reference<'_> {
    pub(crate) fn dangling(&self, table: &Table, record: &Record, id: Uuid) -> Problem {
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

/// A UUID as it reaches a column of PostgreSQL.
pub(crate) fn column_uuid(text: &str) -> Result<Uuid, Flaw> {
    Uuid::try_parse(text).map_err(|_| Flaw::not_a_uuid(text))
}
