//! MARC files as record sets: read, decode, map by FOLIO's rules, and derive holdings by a profile.

mod census;
mod converter;
mod file;
mod instructions;
mod items;
mod mapping;
mod match_key;
mod naming;
mod read;
mod record;
mod reference;
mod sequence;
mod settings;
mod source;
mod spares;
mod text;
mod write;

pub(crate) use self::{
    converter::Converter,
    file::Conversion,
    items::{Profile, Unmapped},
    mapping::Rules,
    read::Syntax,
    reference::Reference,
    settings::{IdSource, Library, Settings},
    source::Source,
    text::Legacy,
    write::Writer,
};
pub(super) use self::{file::MarcFile, sequence::Finished};
