//! Clauses on UUID columns, which FOLIO compares as numbers rather than as text.

use std::ops::{Bound, RangeBounds};

use uuid::Uuid;

use super::modifiers::{unsupported, unsupported_modifier};
use crate::{
    embedded::refusal::Refusal,
    model::{
        cql::{Clause, Relation},
        record::parse_uuid,
    },
};

#[derive(Clone, Copy)]
pub(super) enum Ids {
    Nothing,
    One(Uuid),
    Within(Bound<Uuid>, Bound<Uuid>),
}

impl Ids {
    /// The ids that the clause names; for `<>`, those that it excludes.
    pub(super) fn of(clause: &Clause) -> Result<Self, Refusal> {
        let bound = || {
            let invalid =
                || unsupported(format!("Invalid UUID after '{}': {}", clause.field, clause.term));
            parse_uuid(&clause.term).ok_or_else(invalid)
        };
        if let Some(modifier) = clause.modifiers.first() {
            return Err(unsupported_modifier(modifier));
        }
        Ok(match clause.relation {
            Relation::Exact | Relation::Matches | Relation::Differs => {
                Self::matching(&clause.term)?
            }
            Relation::Less => Self::Within(Bound::Unbounded, Bound::Excluded(bound()?)),
            Relation::AtMost => Self::Within(Bound::Unbounded, Bound::Included(bound()?)),
            Relation::Greater => Self::Within(Bound::Excluded(bound()?), Bound::Unbounded),
            Relation::AtLeast => Self::Within(Bound::Included(bound()?), Bound::Unbounded),
            Relation::Adjacent | Relation::AllWords | Relation::AnyWord => {
                return Err(unsupported(format!("{} does not support word search", clause.field)));
            }
        })
    }

    fn matching(term: &str) -> Result<Self, Refusal> {
        let prefix = term.trim_end_matches('*');
        if prefix.contains('*') {
            return Err(unsupported(format!("only right truncation supported for id: {term}")));
        }
        if prefix == term && !term.is_empty() {
            return Ok(parse_uuid(term).map_or(Self::Nothing, Self::One));
        }
        let padded =
            |with: Uuid| parse_uuid(&format!("{prefix}{}", with.to_string().get(prefix.len()..)?));
        Ok(match (padded(Uuid::nil()), padded(Uuid::max())) {
            (Some(low), Some(high)) => Self::Within(Bound::Included(low), Bound::Included(high)),
            _ => Self::Nothing,
        })
    }

    pub(super) fn contains(self, id: Uuid) -> bool {
        match self {
            Self::Nothing => false,
            Self::One(only) => id == only,
            Self::Within(low, high) => (low, high).contains(&id),
        }
    }

    /// No smaller id is contained.
    pub(super) fn floor(self) -> Uuid {
        match self {
            Self::One(id) | Self::Within(Bound::Included(id) | Bound::Excluded(id), _) => id,
            _ => Uuid::nil(),
        }
    }
}
