//! Record sets, identifiers, instructions, metrics and errors, as types.

pub(crate) mod effective;
pub(crate) mod fold;
pub(crate) mod pattern;
pub(crate) mod schema;
