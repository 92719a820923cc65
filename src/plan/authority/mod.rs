//! Plans what becomes of an instance's links to authorities, and of local authorities.

pub(crate) mod headings;
pub(crate) mod local;

use std::collections::HashMap;

use uuid::Uuid;

use crate::model::{
    authority::{Headings, LinkRow, Reference},
    record::Record,
};

/// What the authority module says to a reference.
#[derive(Clone, Debug)]
pub(crate) enum Resolution {
    /// The authorities with that natural id: none, one or several.
    Candidates(Vec<Uuid>),
    /// One that a feed maintains, with each heading that it has during the request.
    Local { id: Uuid, headings: Vec<String> },
    /// The tenant lacks the module, or the authority was refused. A stored link must not suffer for it.
    Unavailable,
}

pub(crate) type Resolutions = HashMap<Reference, Resolution>;

/// Whether no heading of the instance stands behind the row. `None` is an instance that goes.
pub(crate) fn is_obsolete(row: &LinkRow, instance: Option<&Record>) -> bool {
    let backs = |(list, authority): (Headings, Uuid)| {
        row.authority() == Some(authority) && row.list().is_none_or(|own| own == list)
    };
    !instance.into_iter().flat_map(Headings::links).any(backs)
}
