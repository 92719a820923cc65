//! XML files as record sets: cut into records, run through stylesheets, and read as JSON.

mod file;
mod head;
mod json;
mod mentions;
mod pages;
mod piece;
mod pipeline;
mod slips;
mod split;
mod surroundings;
mod wrapper;
mod write;

pub(super) use self::{file::XmlFile, mentions::Lookahead};
pub(crate) use self::{
    pages::Pages,
    pipeline::{Goal, Pipeline, Source, Step},
    write::Writer,
};
