//! The other entries of a load that may take over what a set or a delete drops.

use std::sync::Arc;

use super::register::Earlier;
use crate::{
    input::Entry,
    model::{
        record::RecordKind,
        request::Listing,
        scheme::{Pairing, Scheme},
    },
};

#[derive(Debug)]
pub(super) enum Takers {
    /// With those that the format of its file knows of.
    ByHrid(Earlier, Option<Arc<dyn Listing>>),
    /// By likeness, a taker makes a new item and needs the barcode free. So an item waits only for a
    /// record that is not sent at all. One without a barcode would stay beside its own replacement.
    Failed(Arc<dyn Listing>),
}

impl Takers {
    pub(super) fn of(entry: &Entry, earlier: Earlier, scheme: Scheme) -> Option<Arc<dyn Listing>> {
        Some(Arc::new(match scheme {
            Scheme::Shared(Pairing::Likeness) => Self::Failed(entry.xml().and(entry.listing())?),
            Scheme::Hrid | Scheme::Shared(Pairing::Hrid) => Self::ByHrid(earlier, entry.listing()),
        }))
    }
}

impl Listing for Takers {
    fn may_have(&self, kind: RecordKind, hrid: &str, barcode: Option<&str>) -> bool {
        let has = |listing: &dyn Listing| listing.may_have(kind, hrid, barcode);
        match self {
            Self::ByHrid(earlier, others) => has(earlier) || others.as_deref().is_some_and(has),
            Self::Failed(records) => barcode.is_some() && has(&**records),
        }
    }
}
