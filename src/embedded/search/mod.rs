//! Finds the records that a CQL query matches.
//!
//! No SQL is built from a query. Indexed clauses become look-ups of their own, and
//! the rest is tried here on the records that those leave, or else on all.

mod compile;
mod field;
mod filter;
mod ids;
mod modifiers;
mod pattern;
mod words;

use field::{Rank, Scale};
use filter::Filter;
pub(super) use words::identifier_words;

use self::{
    filter::{first_matching, matching},
    modifiers::{check_modifiers, unsupported},
};
use super::{
    database::{Entry, Store},
    refusal::Refusal,
};
use crate::model::{
    cql::{self, SortKey, has_modifier},
    record::Record,
    storage::tables::{Folding, Table},
};

/// Like FOLIO, a search counts exactly only this far, or paging would cost a scan for each page.
const COUNTED_EXACTLY: usize = 1000;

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

fn rank(record: &Record, key: &SortKey) -> Rank {
    let text = field::at(record, key.field).and_then(field::text);
    text.map_or(Rank::Missing, |text| Scale::Textual(Folding::CaseAndAccents).rank(&text))
}

fn is_descending(key: &SortKey) -> bool {
    has_modifier(&key.modifiers, "sort.descending")
}
