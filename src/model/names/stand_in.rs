//! The row that embedded storage keeps for a name, in a table that has none of a library's own.

use uuid::Uuid;

use super::vocabulary::key;
use crate::model::{
    record::{Properties, Record},
    schema::{Shape, column_id, own_reference_id, text},
};

/// It needs none of what its table requires.
pub(crate) static SHAPE: Shape = Shape::closed(&[column_id("id"), text("name")]);

pub(crate) fn id_of(name: &str) -> Uuid {
    own_reference_id(&format!("name {}", key(name)))
}

pub(super) fn row(name: &str) -> Record {
    let mut row = Record::from_iter([("name".to_owned(), name.into())]);
    row.set_uuid("id", id_of(name));
    row
}

pub(crate) fn is_one(row: &Record) -> bool {
    row.text("name").zip(row.uuid("id")).is_some_and(|(name, id)| id_of(name) == id)
}
