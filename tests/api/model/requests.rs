//! Random requests over so few names that they keep running into each other.

use std::collections::HashSet;

use proptest::{collection::vec, option::weighted, prelude::*};
use serde_json::{Value, json};

use crate::support::{Gateway, Reply, fixtures::*};

#[derive(Clone, Debug)]
pub(crate) enum Request {
    Upsert(Vec<Set>),
    Delete(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quality {
    Good,
    /// Storage refuses it.
    Bad,
}

#[derive(Clone, Debug)]
pub(crate) struct Set {
    pub(crate) hrid: String,
    pub(crate) title: String,
    pub(crate) quality: Quality,
    pub(crate) is_malformed: bool,
    pub(crate) holdings: Option<Vec<Holdings>>,
    /// The instances named in each list that it states.
    pub(crate) relations: Vec<(List, Vec<String>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Holdings {
    pub(crate) hrid: String,
    pub(crate) call_number: String,
    pub(crate) quality: Quality,
    pub(crate) items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) hrid: String,
    pub(crate) barcode: Option<String>,
    pub(crate) is_on_loan: bool,
    pub(crate) quality: Quality,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum List {
    Parents,
    Children,
    Preceding,
    Succeeding,
}

impl List {
    const ALL: &[Self] = &[Self::Parents, Self::Children, Self::Preceding, Self::Succeeding];

    fn name(self) -> &'static str {
        match self {
            Self::Parents => "parentInstances",
            Self::Children => "childInstances",
            Self::Preceding => "precedingTitles",
            Self::Succeeding => "succeedingTitles",
        }
    }
}

fn name(prefix: &'static str, count: u8) -> impl Strategy<Value = String> {
    (0..count).prop_map(move |n| format!("{prefix}{n}"))
}

fn quality() -> impl Strategy<Value = Quality> {
    prop_oneof![11 => Just(Quality::Good), 1 => Just(Quality::Bad)]
}

fn any_holdings() -> impl Strategy<Value = Holdings> {
    let item = (name("i", 8), weighted(0.4, name("b", 5)), prop::bool::weighted(0.15), quality())
        .prop_map(|(hrid, barcode, is_on_loan, quality)| Item {
            hrid,
            barcode,
            is_on_loan,
            quality,
        });
    (name("h", 5), name("c", 2), quality(), vec(item, 0..4)).prop_map(
        |(hrid, call_number, quality, items)| Holdings { hrid, call_number, quality, items },
    )
}

fn any_set() -> impl Strategy<Value = Set> {
    let lists = prop::sample::subsequence(List::ALL, 0..=2);
    let relations = (lists, vec(vec(name("a", 6), 0..3), 2))
        .prop_map(|(lists, names)| lists.into_iter().zip(names));
    let holdings = weighted(0.85, vec(any_holdings(), 0..3));
    (name("a", 4), name("t", 2), quality(), prop::bool::weighted(0.04), holdings, relations)
        .prop_map(|(hrid, title, quality, is_malformed, holdings, relations)| {
            let mut set = Set {
                hrid,
                title,
                quality,
                is_malformed,
                holdings,
                relations: relations.collect(),
            };
            set.drop_repeats(&mut HashSet::new());
            set
        })
}

pub(crate) fn any() -> impl Strategy<Value = Request> {
    prop_oneof![7 => vec(any_set(), 1..5).prop_map(Request::Upsert), 1 => any_delete()]
}

pub(crate) fn any_delete() -> impl Strategy<Value = Request> {
    name("a", 5).prop_map(Request::Delete)
}

/// A batch that does not contradict itself, as a real catalogue's export.
pub(crate) fn consistent_batch() -> impl Strategy<Value = Request> {
    vec(any_set(), 1..5).prop_map(|mut sets| {
        let mut seen = HashSet::new();
        sets.retain(|set| seen.insert(set.hrid.clone()));
        for set in &mut sets {
            set.drop_repeats(&mut seen);
            set.relations.retain(|(list, _)| matches!(list, List::Parents | List::Preceding));
            set.holdings.iter_mut().flatten().flat_map(|holdings| &mut holdings.items).for_each(
                |item| {
                    item.quality = Quality::Good;
                },
            );
        }
        Request::Upsert(sets)
    })
}

impl Quality {
    fn of(self, record: Value) -> Value {
        if self == Self::Bad { refused(record) } else { record }
    }
}

impl Set {
    fn drop_repeats(&mut self, seen: &mut HashSet<String>) {
        for (_, names) in &mut self.relations {
            names.dedup();
        }
        let Some(all) = &mut self.holdings else { return };
        all.retain(|holdings| seen.insert(holdings.hrid.clone()));
        for holdings in all {
            holdings.items.retain(|item| seen.insert(item.hrid.clone()));
            for item in &mut holdings.items {
                item.barcode.take_if(|barcode| !seen.insert(barcode.clone()));
            }
        }
    }

    fn to_json(&self) -> Value {
        let item_json = |own: &Item| {
            let record = if own.is_on_loan { on_loan(&own.hrid) } else { item(&own.hrid) };
            own.quality.of(record.with("barcode", own.barcode.clone()))
        };
        let holdings_json = |own: &Holdings| {
            let record = holdings(&own.hrid, own.items.iter().map(item_json));
            own.quality.of(record.with("callNumber", own.call_number.as_str()))
        };
        let mut set = json!({"instance": self.quality.of(instance(&self.hrid).with("title", self.title.as_str()))});
        if let Some(all) = &self.holdings {
            set["holdingsRecords"] = all.iter().map(holdings_json).collect();
        }
        for (list, names) in &self.relations {
            set["instanceRelations"][list.name()] =
                names.iter().map(|name| provisional(name)).collect();
        }
        if self.is_malformed { set.with("processing.item", "malformed") } else { set }
    }
}

impl Request {
    /// As the lines of a file.
    pub(super) fn entries(&self) -> Vec<Value> {
        match self {
            Self::Upsert(sets) => sets.iter().map(Set::to_json).collect(),
            Self::Delete(hrid) => vec![deleting(hrid)],
        }
    }

    pub(crate) async fn send(&self, gateway: &Gateway) -> Reply {
        match self {
            Self::Upsert(sets) => gateway.put_all(sets.iter().map(Set::to_json)).await,
            Self::Delete(hrid) => gateway.delete(hrid, json!({})).await,
        }
    }
}
