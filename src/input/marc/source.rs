//! What an entry keeps of the MARC record that it was made of.

use std::sync::Arc;

use super::{
    census::{Census, Ordinal},
    read::Syntax,
};
use crate::model::{failure::Warning, request::Listing};

pub(crate) struct Source {
    pub(crate) syntax: Syntax,
    /// As the file has it.
    pub(super) bytes: Vec<u8>,
    /// In a load that has a profile.
    pub(super) entered: Option<(Arc<Census>, Ordinal)>,
    pub(crate) warnings: Vec<Warning>,
    /// What `load` would only say once the set is refused.
    pub(crate) flaw: Option<String>,
    /// False for an authority record and the like.
    pub(crate) may_be_title: bool,
}

impl Source {
    /// For an error with this cause.
    pub(crate) fn advice_on(&self, cause: &str) -> Option<&str> {
        const ADVICE: [(&str, &str); 4] = [
            (
                "an unrelated title",
                "If the file is another supplier's, give it a --hrid-prefix, or take the number from another field with \
                 --hrid-from. If it is the same title, load this record by itself with --replace-unrelated.",
            ),
            (
                "an unrelated item",
                "If the item has moved and has a new barcode, load this record by itself with --replace-unrelated. \
                 If the file is another library's, give it a --hrid-prefix.",
            ),
            (
                "barcode already exists",
                "If a further load does not free it, take it off the other item in FOLIO.",
            ),
            (
                "A new one would need",
                "The record is a deletion notice for a title that is not there.",
            ),
        ];
        ADVICE
            .iter()
            .find(|(sign, _)| cause.contains(sign))
            .map(|(_, advice)| *advice)
            .or(self.flaw.as_deref())
    }

    /// The items of the whole load.
    pub(crate) fn listing(&self) -> Option<Arc<dyn Listing>> {
        self.entered.as_ref().map(|(census, _)| census.clone() as _)
    }
}
