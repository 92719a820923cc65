//! Which holdings and items may have moved to a record that could not be transformed.

use std::sync::Arc;

use memchr::memmem;

use crate::{
    input::Entry,
    model::{record::RecordKind, request::Listing},
};

/// A shorter one would be found in any record.
const SHORTEST_NUMBER: usize = 4;

/// The text of such records. Whatever a stylesheet makes an HRID of stands in it.
#[derive(Debug)]
pub(crate) struct Mentions(Vec<u8>);

impl Mentions {
    /// `None` if none of them has failed.
    pub(crate) fn in_failed(entries: &[Entry]) -> Option<Arc<dyn Listing>> {
        let failed = entries.iter().filter(|own| own.fault.is_some()).filter_map(Entry::xml);
        let text = Vec::from_iter(failed.map(|own| &own.record.bytes[..])).concat();
        (!text.is_empty()).then(|| Arc::new(Self(text)) as _)
    }
}

impl Listing for Mentions {
    fn may_have(&self, _: RecordKind, hrid: &str, barcode: Option<&str>) -> bool {
        // A stylesheet may put a prefix or a suffix to the source's number.
        let parts =
            hrid.split(|c: char| !c.is_alphanumeric()).filter(|own| own.contains(char::is_numeric));
        let numbers =
            hrid.split(|c: char| !c.is_numeric()).filter(|own| own.len() >= SHORTEST_NUMBER);
        let longest = parts.max_by_key(|own| own.len());
        let mut signs = barcode.into_iter().chain([hrid]).chain(longest).chain(numbers);
        signs.any(|sign| !sign.is_empty() && memmem::find(&self.0, sign.as_bytes()).is_some())
    }
}
