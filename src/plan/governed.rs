//! Instances that something other than the feed maintains: a consortium, or a MARC record.

use super::{Action, Plan};
use crate::model::{
    failure::{Warning, WarningCode},
    record::{Properties, Record, RecordKind, StoredRecord},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WhenGoverned {
    /// As the Java module does, but with a warning.
    #[default]
    Overwrite,
    Keep,
}

#[derive(Clone, Copy)]
pub(super) enum Governor {
    Consortium,
    Marc,
}

impl Governor {
    /// `sent` is `None` for a delete. A feed that says `MARC` itself has no source records.
    pub(super) fn of(stored: &StoredRecord, sent: Option<&Record>) -> Option<Self> {
        let source = stored.json.text("source")?;
        if source.starts_with("CONSORTIUM-") {
            return Some(Self::Consortium);
        }
        let is_the_feeds = sent.is_some_and(|sent| sent.text("source") == Some(source));
        (source == "MARC" && !is_the_feeds).then_some(Self::Marc)
    }

    pub(super) fn warning(self, stored: &StoredRecord, outcome: &str) -> Warning {
        let reason = match self {
            Self::Consortium => "a copy, which the consortium's central tenant maintains",
            Self::Marc => "derived from a MARC record, which the gateway does not change",
        };
        WarningCode::GovernedRecord
            .saying(format!("INSTANCE {} {outcome}. It is {reason}.", stored.name()))
    }
}

/// Warns of the governed instances that are to be deleted, and returns those that must stay.
pub(super) fn guard_deletes(plan: &mut Plan, when_governed: WhenGoverned) -> Vec<usize> {
    let mut kept = Vec::new();
    for (position, change) in plan.changes.iter().enumerate() {
        let (RecordKind::Instance, Action::Delete(stored)) = (change.kind, &change.action) else {
            continue;
        };
        match (Governor::of(stored, None), when_governed) {
            (None, _) => {}
            (Some(governor), WhenGoverned::Overwrite) => {
                plan.cautions.push((position, governor.warning(stored, "was deleted")));
            }
            (Some(governor), WhenGoverned::Keep) => {
                plan.warnings.push(governor.warning(stored, "was not deleted"));
                kept.push(position);
            }
        }
    }
    kept
}
