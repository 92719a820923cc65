//! Instances that something other than the feed maintains: a consortium, or a MARC record.

use serde_json::Value;

use super::{
    failure::{Warning, WarningCode},
    record::{Properties, StoredRecord},
};

#[derive(Clone, Copy)]
pub(crate) enum Governor {
    Consortium,
    Marc,
}

impl Governor {
    /// `sent` is the source that a set gives. A feed that says `MARC` itself has no source records.
    pub(crate) fn of(stored: &StoredRecord, sent: Option<&Value>) -> Option<Self> {
        let source = stored.json.text("source")?;
        if source.starts_with("CONSORTIUM-") {
            return Some(Self::Consortium);
        }
        let is_the_feeds = sent.is_some_and(|sent| sent == source);
        (source == "MARC" && !is_the_feeds).then_some(Self::Marc)
    }

    pub(crate) fn warning(self, stored: &StoredRecord, outcome: &str) -> Warning {
        let reason = match self {
            Self::Consortium => "a copy, which the consortium's central tenant maintains",
            Self::Marc => "derived from a MARC record, which the gateway does not change",
        };
        WarningCode::GovernedRecord
            .saying(format!("INSTANCE {} {outcome}. It is {reason}.", stored.name()))
    }
}
