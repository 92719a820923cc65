//! Reads a stored record set in the shape in which it can be sent back.

mod relations;
mod shape;
mod siblings;

pub(crate) use self::shape::FetchedSet;
pub(crate) use self::shape::fetch;
pub(super) use self::{relations::Purpose, shape::shape};
