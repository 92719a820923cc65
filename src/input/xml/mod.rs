//! XML files as record sets: cut into records, run through stylesheets, and read as JSON.

mod file;
mod head;
mod json;
mod piece;
mod pipeline;
mod split;
mod wrapper;
mod write;

pub(super) use self::file::XmlFile;
pub(crate) use self::{
    pipeline::{Goal, Pipeline, Source, Step},
    write::Writer,
};
