//! What a request has done to a link.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use super::Headings;
use crate::model::record::{Properties, Record};

/// An entry of a reply's `authorityLinks`. The aliases are those of its line in the log.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct LinkEvent {
    /// `None` for a new instance whose HRID storage assigns.
    pub(crate) hrid: Option<String>,
    /// What such an instance goes by until then.
    #[serde(alias = "match_key", skip_serializing_if = "Option::is_none")]
    pub(crate) match_key: Option<String>,
    /// `None` for a link row under a rule that we don't know.
    pub(crate) property: Option<Headings>,
    /// `None` for an identifier that could not be resolved.
    #[serde(alias = "authority_id")]
    pub(crate) authority_id: Option<Uuid>,
    /// The authority's, or that identifier.
    #[serde(alias = "natural_id", skip_serializing_if = "Option::is_none")]
    pub(crate) natural_id: Option<String>,
    /// The entry's text as it was stored, and as it is now.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) before: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) after: Option<String>,
    /// The feed's text, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sent: Option<String>,
    pub(crate) action: LinkAction,
}

impl LinkEvent {
    pub(crate) const LOG_MESSAGE: &str = "authority link";

    pub(crate) fn of(instance: &Record, property: Option<Headings>, action: LinkAction) -> Self {
        let text = |name| instance.text(name).map(str::to_owned);
        let hrid = text("hrid");
        Self {
            match_key: text("matchKey").filter(|_| hrid.is_none()),
            hrid,
            property,
            authority_id: None,
            natural_id: None,
            before: None,
            after: None,
            sent: None,
            action,
        }
    }

    /// Whether the link stays, under another text.
    pub(crate) fn is_reworded(&self) -> bool {
        let texts = self.before.as_deref().zip(self.after.as_deref());
        self.action == LinkAction::Kept && texts.is_some_and(|(old, new)| old.nfc().ne(new.nfc()))
    }

    /// For an instance that was not written.
    pub(crate) fn fail_unless_unchanged(&mut self) {
        if self.action != LinkAction::Kept || self.is_reworded() {
            self.action = LinkAction::Failed;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum LinkAction {
    Kept,
    Linked,
    Unlinked,
    Failed,
}

impl LinkAction {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Kept => "KEPT",
            Self::Linked => "LINKED",
            Self::Unlinked => "UNLINKED",
            Self::Failed => "FAILED",
        }
    }
}
