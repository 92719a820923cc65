//! A shared index under both match-key schemes, against a model that takes one record at a time.

use std::collections::{BTreeMap, BTreeSet};

use proptest::{collection::vec, option::weighted, prelude::*, sample::select};
use serde_json::{Value, json};

use super::for_all;
use crate::support::{Gateway, Reply, fixtures::*, members::*};

#[derive(Clone, Debug)]
pub(super) enum Request {
    Upsert(Vec<Record>),
    Withdraw(Name),
}

/// A library and the number of its record.
type Name = (Member, u8);

#[derive(Clone, Debug)]
pub(super) struct Record {
    name: Name,
    key: u8,
    /// By their number, each with its copies. A copy may change shelves, but not records.
    shelves: Option<BTreeMap<u8, Vec<Copy>>>,
}

type Copy = (u8, &'static str);

fn local((member, number): Name) -> String {
    format!("m{}r{number}", member.0)
}

/// `statuses` are those that a copy may have.
pub(super) fn any(statuses: &'static [&'static str]) -> impl Strategy<Value = Request> {
    let name = || (select(&[NORTH, SOUTH][..]), 0..2u8);
    let copies = vec(weighted(0.6, (0..3u8, select(statuses))), 4);
    let shelves = (vec(0..3u8, 0..3), copies).prop_map(|(shelves, copies)| {
        let mut shelves: BTreeMap<_, _> = shelves.into_iter().map(|n| (n, Vec::new())).collect();
        for (number, (shelf, status)) in (0..).zip(copies).filter_map(|(n, own)| Some((n, own?))) {
            shelves.get_mut(&shelf).into_iter().for_each(|own| own.push((number, status)));
        }
        shelves
    });
    let record = (name(), 0..3u8, weighted(0.85, shelves))
        .prop_map(|(name, key, shelves)| Record { name, key, shelves });
    prop_oneof![6 => vec(record, 1..6).prop_map(Request::Upsert), 1 => name().prop_map(Request::Withdraw)]
}

pub(super) fn any_scheme() -> impl Strategy<Value = &'static str> {
    select(&[BY_KEY, BY_KEY_AND_HRID][..])
}

impl Record {
    /// Without the copies that are away from their usual shelves, so that none ever moves.
    pub(super) fn unmoving(mut self) -> Self {
        for (shelf, copies) in self.shelves.iter_mut().flatten() {
            copies.retain(|(number, _)| number % 2 == shelf % 2 && *shelf < 2);
        }
        self
    }

    pub(super) fn to_json(&self, scheme: &str) -> Value {
        let (member, local, key) = (self.name.0, local(self.name), format!("k{}", self.key));
        let named = |record: Value, hrid: &str| match scheme {
            BY_KEY => record,
            _ => record.with("hrid", hrid),
        };
        let item = |(number, status): &Copy| {
            let barcode = format!("{local}c{number}");
            named(copy(&barcode).with("status.name", *status), &barcode)
        };
        let shelf = |(number, copies): (&u8, &Vec<Copy>)| {
            let call_number = format!("{local}s{number}");
            named(member.shelf(&call_number, copies.iter().map(item)), &call_number)
        };
        match &self.shelves {
            Some(shelves) => member.record(&local, &key, shelves.iter().map(shelf)),
            None => member.bare(&local, &key),
        }
    }
}

impl Request {
    /// As the lines of a file.
    pub(super) fn entries(&self, scheme: &str) -> Vec<Value> {
        match self {
            Self::Upsert(records) => records.iter().map(|own| own.to_json(scheme)).collect(),
            Self::Withdraw(name) => vec![json!({"delete": name.0.naming(&local(*name))})],
        }
    }

    pub(super) async fn send(&self, gateway: &Gateway, scheme: &str) -> Reply {
        match self {
            Self::Upsert(records) => {
                gateway.contribute(scheme, records.iter().map(|own| own.to_json(scheme))).await
            }
            Self::Withdraw(name) => gateway.withdraw(name.0.naming(&local(*name))).await,
        }
    }
}

#[derive(Default)]
struct Index {
    /// An instance stays when its last record has left.
    keys: BTreeSet<u8>,
    records: BTreeMap<Name, Record>,
}

impl Index {
    fn put(&mut self, record: &Record) {
        self.keys.insert(record.key);
        let former = self.records.remove(&record.name).and_then(|own| own.shelves);
        let shelves = record.shelves.clone().or(former);
        self.records.insert(record.name, Record { shelves, ..record.clone() });
    }

    /// As `Gateway::index` shows it.
    fn outline(&self) -> String {
        let title = |key: &u8| {
            let (mut names, mut shelves) = (Vec::new(), Vec::new());
            for record in self.records.values().filter(|own| own.key == *key) {
                let local = local(record.name);
                for (number, copies) in record.shelves.iter().flatten() {
                    let copies = Vec::from_iter(copies.iter().map(|(n, _)| format!("{local}c{n}")));
                    shelves.push(format!("{local}s{number}({})", copies.join(" ")));
                }
                names.push(local);
            }
            format!("k{key}[{}]({})", names.join(" "), shelves.join(" "))
        };
        Vec::from_iter(self.keys.iter().map(title)).join(" ").replace("()", "")
    }
}

async fn item_ids(gateway: &Gateway) -> BTreeMap<String, Value> {
    let items = gateway.stored().await.items.into_values();
    items.map(|item| (item["barcode"].as_str().unwrap().to_owned(), item["id"].clone())).collect()
}

#[test]
fn the_index_holds_what_the_model_holds_and_a_copy_that_stays_keeps_its_uuid() {
    let strategy = (any_scheme(), vec(any(&["Available", "Missing"]), 1..8));
    for_all(30, &strategy, async |gateway, (scheme, requests)| {
        gateway.admit(NORTH).await;
        gateway.admit(SOUTH).await;
        let mut index = Index::default();
        for request in &requests {
            let mut before = item_ids(gateway).await;
            let status = match request {
                Request::Upsert(records) => {
                    for record in records {
                        index.put(record);
                        let outline = index.outline();
                        before.retain(|barcode, _| outline.contains(barcode));
                    }
                    200
                }
                Request::Withdraw(name) => index.records.remove(name).map_or(404, |_| 200),
            };
            request.send(gateway, scheme).await.expect(status);
            assert_eq!(gateway.index().await, index.outline());
            for (barcode, id) in item_ids(gateway).await {
                assert!(before.get(&barcode).is_none_or(|former| *former == id), "{barcode}");
            }
        }
    });
}
