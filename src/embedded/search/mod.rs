//! Finds the records that a CQL query matches.
//!
//! No SQL is built from a query. Indexed clauses become look-ups of their own, and
//! the rest is tried here on the records that those leave, or else on all.

mod compile;
mod field;
mod filter;
mod ids;
mod pattern;
mod words;

use std::ops::ControlFlow;

use field::{Rank, Scale};
use filter::Filter;

use super::{
    cql::{self, Modifier, SortKey, has_modifier},
    database::{Entry, Store},
    refusal::Refusal,
};
use crate::model::{
    record::Record,
    storage::tables::{Folding, Table},
};
pub(super) use words::identifier_words;

/// Like FOLIO, a search counts exactly only this far, or paging would cost a scan for each page.
const COUNTED_EXACTLY: usize = 1000;

const MODIFIERS: [&str; 9] = [
    "ignoreCase",
    "respectCase",
    "ignoreAccents",
    "respectAccents",
    "masked",
    "string",
    "number",
    "sort.ascending",
    "sort.descending",
];

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub(super) offset: usize,
    pub(super) limit: usize,
}

pub(super) struct Search<'a> {
    store: &'a Store<'a>,
    table: &'a Table,
    filter: Filter,
    sort: Vec<SortKey<'a>>,
}

impl<'a> Search<'a> {
    /// Without a query, everything matches.
    pub(super) fn new(
        store: &'a Store,
        table: &'a Table,
        query: Option<&'a str>,
    ) -> Result<Self, Refusal> {
        let Some(query) = query else {
            return Ok(Self { store, table, filter: Filter::Everything, sort: Vec::new() });
        };
        let query = cql::parse(query).map_err(|error| unsupported(error.to_string()))?;
        check_modifiers(query.sort.iter().flat_map(|key| &key.modifiers))?;
        Ok(Self {
            store,
            table,
            filter: compile::compile(store, table, &query.condition)?,
            sort: query.sort,
        })
    }

    pub(super) fn matches_everything(&self) -> bool {
        matches!(self.filter, Filter::Everything)
    }

    pub(super) fn all(&self) -> Result<Vec<Entry>, Refusal> {
        matching(self.store, self.table, &self.filter)
    }

    pub(super) fn page(&self, window: Window) -> Result<Vec<Entry>, Refusal> {
        Ok(window.cut(self.at_least(window.end())?))
    }

    /// A page, and a total that may fall short when the page is full and many records match.
    pub(super) fn counted_page(&self, window: Window) -> Result<(Vec<Entry>, usize), Refusal> {
        if self.matches_everything() {
            return Ok((self.page(window)?, self.store.count(self.table)?));
        }
        let wanted = if window.limit == 0 {
            usize::MAX
        } else {
            window.end().saturating_add(1).max(COUNTED_EXACTLY)
        };
        let found = self.at_least(wanted)?;
        let total = found.len();
        Ok((window.cut(found), total))
    }

    /// The first `wanted` matches in order, and more if they come at no cost.
    fn at_least(&self, wanted: usize) -> Result<Vec<Entry>, Refusal> {
        if self.sort.first().is_none_or(|key| key.field == "id" && !is_descending(key)) {
            return first_matching(self.store, self.table, &self.filter, wanted);
        }
        let mut ranked = Vec::new();
        for entry in self.all()? {
            let record = self.store.record(self.table, entry.row)?;
            ranked
                .push((self.sort.iter().map(|key| rank(&record, key)).collect::<Vec<_>>(), entry));
        }
        let descending: Vec<_> = self.sort.iter().map(is_descending).collect();
        ranked.sort_by(|(left, _), (right, _)| {
            let pairs = left.iter().zip(right).zip(&descending);
            let mut orders =
                pairs.map(
                    |((left, right), &descending)| {
                        if descending { right.compare(left) } else { left.compare(right) }
                    },
                );
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        });
        Ok(ranked.into_iter().map(|(_, entry)| entry).collect())
    }
}

impl Window {
    fn end(self) -> usize {
        self.offset.saturating_add(self.limit)
    }

    fn cut(self, entries: Vec<Entry>) -> Vec<Entry> {
        entries.into_iter().skip(self.offset).take(self.limit).collect()
    }
}

/// A record under test, read only if a clause needs more than its id.
struct Candidate<'a> {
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

fn matching(store: &Store, table: &Table, filter: &Filter) -> Result<Vec<Entry>, Refusal> {
    first_matching(store, table, filter, usize::MAX)
}

/// Matches in the order of their ids. A scan stops once it has `wanted`.
fn first_matching(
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

fn rank(record: &Record, key: &SortKey) -> Rank {
    let text = field::at(record, key.field).and_then(field::text);
    text.map_or(Rank::Missing, |text| Scale::Textual(Folding::CaseAndAccents).rank(&text))
}

fn is_descending(key: &SortKey) -> bool {
    has_modifier(&key.modifiers, "sort.descending")
}

fn check_modifiers<'a>(
    modifiers: impl IntoIterator<Item = &'a Modifier<'a>>,
) -> Result<(), Refusal> {
    let is_known = |modifier: &&Modifier| {
        MODIFIERS.iter().any(|known| known.eq_ignore_ascii_case(modifier.name))
    };
    match modifiers.into_iter().find(|modifier| !is_known(modifier)) {
        Some(unknown) => Err(unsupported_modifier(unknown)),
        None => Ok(()),
    }
}

fn unsupported_modifier(modifier: &Modifier) -> Refusal {
    unsupported(format!("Unsupported modifier {}", modifier.name))
}

fn unsupported(reason: String) -> Refusal {
    Refusal::Query(reason)
}
