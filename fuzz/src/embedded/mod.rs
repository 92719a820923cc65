//! The parts of the embedded storage that read a query and need no database.

mod search;

/// A stand-in, since the real one would bring in the web server and SQLite.
mod refusal {
    pub(crate) enum Refusal {
        Query(String),
    }
}

pub(crate) use search::{check_query, clause_literal, clause_matches};

pub(crate) use crate::model::storage::tables::Folding;
