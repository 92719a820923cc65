//! Prepares the conversion of MARC files, from the flags and from what the target has.

mod profile;
mod settings;
mod target;

use std::path::Path;

pub(super) use self::{
    profile::print as print_profile,
    settings::{Aim, MarcSettings, Wishes},
    target::Inquiry,
};
use super::{aid, error::Error};
use crate::{
    input::marc::{self, Conversion, Converter, Reference, Rules},
    model::schema::Edition,
};

pub(super) struct Prepared {
    pub(super) conversion: Conversion,
    /// What people should know before they trust the result.
    pub(super) notices: Vec<String>,
}

impl Wishes {
    /// Without a target.
    pub(super) fn by_themselves(
        self,
        reference: Option<&Path>,
        edition: Edition,
    ) -> Result<Prepared, Error> {
        let read = |path| aid::read("reference data", path, None, Reference::parse);
        let reference = reference.map(read).transpose()?.unwrap_or_default();
        self.prepare(reference, edition, "No --rules are given")
    }

    /// `lack` says why there may be no rules.
    fn prepare(
        self,
        reference: Reference,
        edition: Edition,
        lack: &str,
    ) -> Result<Prepared, Error> {
        let unusable = |fault| Error::Usage(format!("cannot convert MARC: {fault}"));
        let mut notices = Vec::from_iter(self.rules.is_none().then(|| {
            format!("{lack}, so the built-in rules map the records. They cover the common fields.")
        }));
        let rules = self.rules.map_or_else(Rules::built_in, Ok).map_err(unusable)?;
        let converter =
            Converter::new(&rules, reference, marc::Settings { edition, ..self.settings })
                .map_err(unusable)?;
        notices.extend_from_slice(converter.notices());
        Ok(Prepared { conversion: Conversion::new(converter)?, notices })
    }
}
