//! The counts in a reply.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::record::RecordKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum Entity {
    Instance,
    HoldingsRecord,
    Item,
    InstanceRelationship,
    InstanceTitleSuccession,
    BoundWithPart,
    /// These two have errors, but no counts.
    Authority,
    AuthorityLink,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum Operation {
    Create,
    Update,
    Delete,
    ProvisionalInstance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Completed,
    Failed,
    Skipped,
    /// Planned, but an outage came first.
    Pending,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) struct Counts {
    pub(crate) completed: u64,
    pub(crate) failed: u64,
    pub(crate) skipped: u64,
    pub(crate) pending: u64,
}

/// The three kinds of record are always listed; a relation only once it has been counted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Metrics {
    metrics: BTreeMap<Entity, Operations>,
    /// Beside the others, since clients of the Java module take no new key among them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bound_with: Option<Operations>,
}

type Operations = BTreeMap<Operation, Counts>;

impl From<RecordKind> for Entity {
    fn from(kind: RecordKind) -> Self {
        match kind {
            RecordKind::Instance => Self::Instance,
            RecordKind::Holdings => Self::HoldingsRecord,
            RecordKind::Item => Self::Item,
        }
    }
}

impl Entity {
    pub(crate) fn record_kind(self) -> Option<RecordKind> {
        RecordKind::ALL.into_iter().find(|kind| Self::from(*kind) == self)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Instance => "INSTANCE",
            Self::HoldingsRecord => "HOLDINGS_RECORD",
            Self::Item => "ITEM",
            Self::InstanceRelationship => "INSTANCE_RELATIONSHIP",
            Self::InstanceTitleSuccession => "INSTANCE_TITLE_SUCCESSION",
            Self::BoundWithPart => "BOUND_WITH_PART",
            Self::Authority => "AUTHORITY",
            Self::AuthorityLink => "AUTHORITY_LINK",
        }
    }

    fn zeros(self) -> Operations {
        let operations: &[Operation] = match self {
            Self::Instance | Self::HoldingsRecord | Self::Item => {
                &[Operation::Create, Operation::Update, Operation::Delete]
            }
            _ => &[Operation::Create, Operation::Delete],
        };
        operations.iter().map(|&operation| (operation, Counts::default())).collect()
    }
}

impl Operation {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Create => "CREATE",
            Self::Update => "UPDATE",
            Self::Delete => "DELETE",
            Self::ProvisionalInstance => "PROVISIONAL_INSTANCE",
        }
    }
}

impl Counts {
    pub(crate) fn by_outcome(self) -> [(&'static str, u64); 4] {
        [
            ("COMPLETED", self.completed),
            ("FAILED", self.failed),
            ("SKIPPED", self.skipped),
            ("PENDING", self.pending),
        ]
    }
}

impl Default for Metrics {
    fn default() -> Self {
        let metrics = RecordKind::ALL.map(Entity::from).map(|entity| (entity, entity.zeros()));
        Self { metrics: metrics.into(), bound_with: None }
    }
}

impl Metrics {
    pub(crate) fn count(&mut self, entity: Entity, operation: Operation, outcome: Outcome) {
        let counts = self.counts_mut(entity, operation);
        match outcome {
            Outcome::Completed => counts.completed += 1,
            Outcome::Failed => counts.failed += 1,
            Outcome::Skipped => counts.skipped += 1,
            Outcome::Pending => counts.pending += 1,
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (entity, operation, more) in other.rows() {
            let counts = self.counts_mut(entity, operation);
            counts.completed += more.completed;
            counts.failed += more.failed;
            counts.skipped += more.skipped;
            counts.pending += more.pending;
        }
    }

    /// Adds what an earlier sending of the same sets got done, which this one found in place.
    pub(crate) fn credit(&mut self, earlier: &Self) {
        let done = earlier.rows().filter(|(_, operation, _)| *operation != Operation::Update);
        for (entity, operation, counts) in done.filter(|(.., counts)| counts.completed > 0) {
            self.counts_mut(entity, operation).completed += counts.completed;
            let updates =
                self.metrics.get_mut(&entity).and_then(|own| own.get_mut(&Operation::Update));
            if let Some(updates) = updates.filter(|_| operation == Operation::Create) {
                updates.completed = updates.completed.saturating_sub(counts.completed);
            }
        }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (Entity, Operation, Counts)> {
        let bound_with = self.bound_with.iter().map(|counted| (&Entity::BoundWithPart, counted));
        self.metrics.iter().chain(bound_with).flat_map(|(&entity, operations)| {
            operations.iter().map(move |(&operation, &counts)| (entity, operation, counts))
        })
    }

    fn counts_mut(&mut self, entity: Entity, operation: Operation) -> &mut Counts {
        let operations = match entity {
            Entity::BoundWithPart => self.bound_with.get_or_insert_with(|| entity.zeros()),
            _ => self.metrics.entry(entity).or_insert_with(|| entity.zeros()),
        };
        operations.entry(operation).or_default()
    }
}
