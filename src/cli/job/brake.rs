//! Limits on what a load may delete.

use std::fmt;

use crate::model::{
    listing::ListedChange,
    metrics::{Entity, Metrics, Operation},
};

#[derive(Clone, Copy, Debug)]
pub(in crate::cli) struct Limit {
    pub(in crate::cli) records: Records,
    pub(in crate::cli) most: u64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::cli) enum Records {
    Copies,
    Titles,
}

impl Records {
    pub(in crate::cli) fn flag(self) -> &'static str {
        match self {
            Self::Copies => "--max-deletes",
            Self::Titles => "--max-title-deletes",
        }
    }

    pub(in crate::cli) fn name(self) -> &'static str {
        match self {
            Self::Copies => "holdings and items",
            Self::Titles => "instances",
        }
    }

    fn include(self, entity: Entity) -> bool {
        match self {
            Self::Copies => matches!(entity, Entity::HoldingsRecord | Entity::Item),
            Self::Titles => entity == Entity::Instance,
        }
    }

    pub(in crate::cli) fn at_stake_in(self, preview: &[ListedChange]) -> u64 {
        preview.iter().filter(|change| self.include(change.entity) && change.drops()).count() as u64
    }

    pub(in crate::cli) fn deleted_in(self, metrics: &Metrics) -> u64 {
        let is_delete = |entity, operation| self.include(entity) && operation == Operation::Delete;
        let deletes =
            metrics.rows().filter(|(entity, operation, _)| is_delete(*entity, *operation));
        deletes.map(|(.., counts)| counts.completed).sum()
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.records.flag(), self.most)
    }
}
