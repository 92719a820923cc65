//! A condition whose indexed clauses have been looked up, ready to be tried on records.

use std::{cmp::Ordering, collections::BTreeSet, ops::ControlFlow};

use serde_json::Value;
use uuid::Uuid;

use super::{
    field::{self, Rank, Scale},
    ids::Ids,
    pattern::Pattern,
    words::WordSearch,
};
use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
    },
    model::{
        record::Record,
        storage::tables::{Folding, Table},
    },
};

pub(super) enum Filter {
    Everything,
    Among(BTreeSet<Entry>),
    Id(Ids),
    /// Never matches a record that lacks the field.
    Field(String, Test),
    Any(Vec<Filter>),
    Every(Vec<Filter>),
    Not(Box<Filter>),
}

pub(super) enum Test {
    Present,
    Like(Pattern, Folding),
    Uuid(Ids),
    Ranks(Scale, Rank, fn(Ordering) -> bool),
    Words(WordSearch),
    /// One element of the array passes all these tests of its properties.
    Element(Vec<(&'static str, Test)>),
    Not(Box<Test>),
}

impl Filter {
    /// Merges the looked-up parts, so that a long list of keys costs one set.
    pub(super) fn any(parts: Vec<Self>) -> Self {
        let mut found = BTreeSet::new();
        let mut others = Vec::new();
        for part in parts {
            match part {
                Self::Among(entries) => found.extend(entries),
                other => others.push(other),
            }
        }
        if others.is_empty() {
            return Self::Among(found);
        }
        others.insert(0, Self::Among(found));
        Self::Any(others)
    }

    /// A set that includes every match, if the indexes give one.
    pub(super) fn candidates(&self) -> Option<BTreeSet<Entry>> {
        match self {
            Self::Among(entries) => Some(entries.clone()),
            Self::Any(parts) => parts.iter().try_fold(BTreeSet::new(), |mut all, part| {
                all.extend(part.candidates()?);
                Some(all)
            }),
            Self::Every(parts) => {
                parts.iter().filter_map(Self::candidates).min_by_key(BTreeSet::len)
            }
            _ => None,
        }
    }

    /// No record with a smaller id matches.
    pub(super) fn floor(&self) -> Uuid {
        match self {
            Self::Id(ids) => ids.floor(),
            Self::Every(parts) => parts.iter().map(Self::floor).max().unwrap_or_default(),
            _ => Uuid::nil(),
        }
    }

    pub(super) fn accepts(&self, candidate: &mut Candidate) -> Result<bool, Refusal> {
        Ok(match self {
            Self::Everything => true,
            Self::Among(entries) => entries.contains(&candidate.entry),
            Self::Id(ids) => ids.contains(candidate.entry.id),
            Self::Field(path, test) => {
                field::at(candidate.record()?, path).is_some_and(|value| test.passes(value))
            }
            Self::Any(parts) => Self::one_gives(true, parts, candidate)?,
            Self::Every(parts) => !Self::one_gives(false, parts, candidate)?,
            Self::Not(inner) => !inner.accepts(candidate)?,
        })
    }

    fn one_gives(
        verdict: bool,
        parts: &[Self],
        candidate: &mut Candidate,
    ) -> Result<bool, Refusal> {
        for part in parts {
            if part.accepts(candidate)? == verdict {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Test {
    fn passes(&self, value: &Value) -> bool {
        let Some(text) = field::text(value) else { return false };
        match self {
            Self::Present => true,
            Self::Like(pattern, folding) => pattern.matches(&folding.apply(&text)),
            Self::Uuid(ids) => Uuid::try_parse(&text).is_ok_and(|id| ids.contains(id)),
            Self::Ranks(scale, bound, accepts) => match scale.rank(&text) {
                Rank::Missing => false,
                rank => accepts(rank.compare(bound)),
            },
            Self::Words(search) => search.matches(&text),
            Self::Element(tests) => {
                let fits =
                    |element: &Value| tests.iter().all(|(name, test)| test.passes(&element[name]));
                value.as_array().is_some_and(|elements| elements.iter().any(fits))
            }
            Self::Not(inner) => !inner.passes(value),
        }
    }
}

pub(super) fn matching(
    store: &Store,
    table: &Table,
    filter: &Filter,
) -> Result<Vec<Entry>, Refusal> {
    first_matching(store, table, filter, usize::MAX)
}

/// Matches in the order of their ids. A scan stops once it has `wanted`.
pub(super) fn first_matching(
    store: &Store,
    table: &Table,
    filter: &Filter,
    wanted: usize,
) -> Result<Vec<Entry>, Refusal> {
    let mut found = Vec::new();
    let mut visit = |entry| {
        if filter.accepts(&mut Candidate { store, table, entry, record: None })? {
            found.push(entry);
        }
        Ok(if found.len() < wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    };
    match filter.candidates() {
        Some(candidates) => candidates.into_iter().try_for_each(|entry| visit(entry).map(drop))?,
        None => store.scan(table, filter.floor(), visit)?,
    }
    Ok(found)
}

/// A record under test, read only if a clause needs more than its id.
pub(super) struct Candidate<'a> {
    store: &'a Store<'a>,
    table: &'a Table,
    entry: Entry,
    record: Option<Record>,
}

impl Candidate<'_> {
    fn record(&mut self) -> Result<&Record, Refusal> {
        let record =
            self.record.take().map_or_else(|| self.store.record(self.table, self.entry.row), Ok)?;
        Ok(self.record.insert(record))
    }
}
