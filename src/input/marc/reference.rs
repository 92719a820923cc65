//! The reference data that rules and profiles look their codes and names up in.

use std::collections::HashMap;

use uuid::Uuid;

use crate::model::{
    names::Vocabulary,
    record::{Properties, Record, parse_uuid},
    storage::tables::REFERENCE_DATA,
};

/// A table that is not among them is unknown, and names then stand in for its UUIDs.
#[derive(Default)]
pub(crate) struct Reference(HashMap<&'static str, List>);

pub(super) struct List {
    /// In their order, since the first match counts.
    pub(super) terms: Vec<Term>,
    pub(super) vocabulary: Vocabulary,
}

#[derive(Clone)]
pub(super) struct Term {
    pub(super) id: String,
    pub(super) name: String,
    pub(super) code: String,
}

impl Reference {
    pub(crate) fn insert<'a>(
        &mut self,
        table: &'static str,
        rows: impl Iterator<Item = &'a Record> + Clone,
    ) {
        let term = |row: &Record| {
            let [id, name, code] =
                ["id", "name", "code"].map(|own| row.text(own).unwrap_or_default().to_owned());
            Term { id, name, code }
        };
        let terms = rows.clone().map(term).collect();
        self.0.insert(table, List { terms, vocabulary: Vocabulary::new(table, rows, false) });
    }

    /// One object, with each list under the key that storage's reply has for it.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let lists: Record =
            serde_json::from_str(text).map_err(|error| format!("it is no JSON object: {error}"))?;
        let mut reference = Self::default();
        for table in REFERENCE_DATA.iter().filter(|table| lists.contains_key(table.array)) {
            let rows = lists[table.array]
                .as_array()
                .ok_or_else(|| format!("{} is no array", table.array))?;
            if let Some(at) =
                rows.iter().position(|row| row.as_object().and_then(|own| own.uuid("id")).is_none())
            {
                return Err(format!("{}[{at}] has no UUID in id", table.array));
            }
            reference.insert(table.name, rows.iter().filter_map(|row| row.as_object()));
        }
        match reference.0.is_empty() {
            true => Err(r#"it has no list of reference data, such as {"identifierTypes": [{"id": …, "name": …}]}"#.to_owned()),
            false => Ok(reference),
        }
    }

    /// Of a row that is given by its UUID, code or name. `None` if the table is unknown.
    pub(super) fn id_of(&self, table: &str, text: &str) -> Result<Option<Uuid>, String> {
        match (parse_uuid(text), self.list(table)) {
            (None, Some(List { vocabulary, .. })) => {
                vocabulary.id_of(text).map(Some).ok_or_else(|| vocabulary.doubt_about(text))
            }
            (id, _) => Ok(id),
        }
    }

    pub(super) fn list(&self, table: &str) -> Option<&List> {
        self.0.get(table)
    }
}
