//! The parts of the embedded storage that read a query and need no database.

#[path = "../../../src/embedded/cql/mod.rs"]
mod cql;
mod search;

/// A stand-in, since the real one would bring in the web server and SQLite.
mod refusal {
    pub(crate) enum Refusal {
        Query(String),
    }
}

pub(crate) use crate::model::storage::tables::Folding;
pub(crate) use search::{check_query, clause_literal, clause_matches};
