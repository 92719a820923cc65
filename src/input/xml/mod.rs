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
mod text;
mod wrapper;
mod write;

pub(super) use self::{file::XmlFile, mentions::Lookahead, text::FOR_IMPORT};
pub(crate) use self::{
    pages::Pages,
    pipeline::{Goal, Part, Pipeline, Source, Step},
    surroundings::Doctype,
    text::{Text, TextError},
    write::Writer,
};
