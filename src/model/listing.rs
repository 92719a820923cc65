//! The changes of a request, one by one, for a preview or a report.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

use super::{
    metrics::Entity,
    record::{Properties, Record},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ListedChange {
    /// The position of its set in the request.
    pub(crate) set: usize,
    pub(crate) entity: Entity,
    pub(crate) action: ListedAction,
    /// `None` for a relation, and for a new record whose HRID storage assigns.
    pub(crate) hrid: Option<String>,
    /// What a person knows it by: a title, a call number, a barcode, the two ends of a relation.
    pub(crate) label: String,
    #[serde(flatten)]
    pub(crate) title: Title,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) reasons: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) properties: Vec<ChangedProperty>,
}

/// The instance that a change belongs to, as far as it is known yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Title {
    #[serde(skip)]
    pub(crate) id: Option<Uuid>,
    #[serde(rename = "title")]
    pub(crate) text: Option<String>,
    /// `None` in a dry run, for a new instance whose HRID storage assigns.
    #[serde(rename = "titleHrid")]
    pub(crate) hrid: Option<String>,
}

impl Title {
    pub(crate) fn of(instance: &Record) -> Self {
        let text = |name| instance.scalar(name).map(str::to_owned);
        Self { id: instance.uuid("id"), text: text("title"), hrid: text("hrid") }
    }

    /// That of a holdings record.
    pub(crate) fn above(holdings: &Record) -> Self {
        Self { id: holdings.uuid("instanceId"), ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum ListedAction {
    Create,
    Update,
    Delete,
    /// Due for deletion, but it stays.
    Keep,
}

/// `null` stands for absent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ChangedProperty {
    pub(crate) name: String,
    pub(crate) before: Value,
    pub(crate) after: Value,
    /// For a reference to another record, that record's HRID.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) before_hrid: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) after_hrid: Option<String>,
}

/// The reason for keeping a record that would go if its set had no refusal.
pub(crate) const HELD_BACK: &str = "SET_HAS_REFUSAL";

impl ListedChange {
    pub(crate) fn new(set: usize, entity: Entity, action: ListedAction, record: &Record) -> Self {
        let label = ["title", "callNumber", "barcode", "volume"]
            .into_iter()
            .find_map(|name| record.scalar(name));
        Self {
            set,
            entity,
            action,
            hrid: record.text("hrid").map(str::to_owned),
            label: label.unwrap_or_default().to_owned(),
            title: if entity == Entity::Instance {
                Title::of(record)
            } else {
                Title::above(record)
            },
            reasons: Vec::new(),
            properties: Vec::new(),
        }
    }

    pub(crate) fn because(mut self, reason: &str) -> Self {
        self.reasons.push(reason.to_owned());
        self
    }

    /// Whether it deletes its record, or would but for a refusal.
    pub(crate) fn drops(&self) -> bool {
        self.action == ListedAction::Delete || self.reasons.iter().any(|reason| reason == HELD_BACK)
    }
}

impl ChangedProperty {
    pub(crate) fn new(name: &str, before: Option<&Value>, after: Option<&Value>) -> Self {
        let (before, after) =
            (before.cloned().unwrap_or_default(), after.cloned().unwrap_or_default());
        Self { name: name.to_owned(), before, after, before_hrid: None, after_hrid: None }
    }
}
