//! What the pages of a harvest say of each other, which shows that some are missing.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use percent_encoding::percent_decode_str;
use xxhash_rust::xxh3::xxh3_64;

/// One document of a file.
#[derive(Default)]
pub(super) struct Page {
    pub(super) protocol: Option<Protocol>,
    /// Their hashes, if it has a protocol. A page that is saved twice must not make up for another.
    pub(super) records: Vec<u64>,
    /// Of the whole harvest, as the server counts them.
    pub(super) total: Option<u64>,
    pub(super) request: Request,
    pub(super) token: Option<Token>,
    pub(super) next_position: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Protocol {
    Oai,
    Sru,
}

/// What a page says that it answers.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Request {
    #[default]
    Unknown,
    Start,
    Resumption(Token),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Token(u64);

/// Those of all the files of a load, which may come in any order.
#[derive(Default)]
pub(crate) struct Pages(Mutex<Tally>);

#[derive(Default)]
struct Tally {
    has_any: bool,
    has_last: bool,
    has_unknown_request: bool,
    given: BTreeSet<Token>,
    answered: BTreeSet<Token>,
    /// OAI-PMH may revise its total, so its pages are all one list. In SRU, each total is a search.
    lists: BTreeMap<Option<u64>, List>,
    files_in_a_chain: BTreeSet<Arc<str>>,
}

#[derive(Default)]
struct List {
    total: u64,
    records: Vec<u64>,
}

impl Token {
    /// A server may escape it in another way when it gives it back.
    pub(super) fn of(xml: &str) -> Self {
        let text = quick_xml::escape::unescape(xml).unwrap_or(xml.into());
        let letters = percent_decode_str(&text).filter(|own| !b" +".contains(own));
        Self(xxh3_64(&Vec::from_iter(letters)))
    }
}

impl Page {
    /// Some SRU servers end with a position that no record has.
    fn is_continued(&self) -> bool {
        let positions = 1..=self.total.unwrap_or(u64::MAX);
        self.token.is_some() || self.next_position.is_some_and(|own| positions.contains(&own))
    }
}

impl Pages {
    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, page: &Page, file: &Arc<str>) {
        let mut tally = self.tally();
        tally.has_any = true;
        tally.has_last |= !page.is_continued();
        tally.given.extend(page.token);
        match page.request {
            Request::Unknown => tally.has_unknown_request |= page.protocol == Some(Protocol::Oai),
            Request::Start => {}
            Request::Resumption(token) => _ = tally.answered.insert(token),
        }
        if page.token.is_some() || matches!(page.request, Request::Resumption(_)) {
            tally.files_in_a_chain.insert(file.clone());
        }
        if let Some(protocol) = page.protocol {
            let list =
                tally.lists.entry(page.total.filter(|_| protocol == Protocol::Sru)).or_default();
            list.total = list.total.max(page.total.unwrap_or(0));
            list.records.extend(&page.records);
        }
    }

    /// Such a page may well have no title.
    pub(crate) fn is_one_of_several(&self, file: &str) -> bool {
        self.tally().files_in_a_chain.contains(file)
    }

    /// Why they are not the whole harvest.
    pub(crate) fn gap(&self) -> Option<String> {
        let mut tally = self.tally();
        let are_requests_known = !tally.answered.is_empty() || !tally.has_unknown_request;
        let gap = if !tally.has_any {
            "it has no whole XML document"
        } else if !tally.has_last {
            "each page of the harvest says that another follows, so the last is missing"
        } else if are_requests_known && !tally.given.is_subset(&tally.answered) {
            "no page of the harvest answers a resumptionToken that one gives"
        } else if !tally.answered.is_subset(&tally.given) {
            "a page of the harvest answers a resumptionToken that none gives"
        } else {
            return tally.lists.values_mut().find_map(List::shortfall);
        };
        Some(gap.to_owned())
    }
}

impl List {
    fn shortfall(&mut self) -> Option<String> {
        self.records.sort_unstable();
        self.records.dedup();
        let (total, read) = (self.total, self.records.len() as u64);
        (read < total).then(|| {
            format!(
                "the harvest says that it has {total} records, and {read} different ones were read"
            )
        })
    }
}
