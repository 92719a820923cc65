//! Every kind of relation and bound-withs, against a model that knows only what a fetch shows.

use std::collections::{BTreeMap, BTreeSet};

use proptest::{collection::vec, option, prelude::*, sample::subsequence};
use serde_json::{Value, json};

use super::for_all;
use crate::support::{Gateway, Reply, fixtures::*};

const TITLES: u8 = 4;
/// Each list, and the one in which the other end sees its entries.
const LISTS: [(&str, Option<&str>); 7] = [
    ("parentInstances", Some("childInstances")),
    ("childInstances", Some("parentInstances")),
    ("precedingTitles", Some("succeedingTitles")),
    ("succeedingTitles", Some("precedingTitles")),
    ("unconnectedPrecedingTitles", None),
    ("unconnectedSucceedingTitles", None),
    ("siblings", Some("siblings")),
];

#[derive(Clone, Debug)]
pub(crate) enum Request {
    Upsert(Vec<Set>),
    Delete(u8),
}

/// The instance `a<n>`, which may have the holdings `h<n>`, which may have the item `i<n>`.
#[derive(Clone, Debug)]
pub(crate) struct Set {
    number: u8,
    stock: Stock,
    lists: Vec<(&'static str, Vec<Entry>)>,
}

#[derive(Clone, Debug)]
enum Stock {
    Nothing,
    Holdings,
    /// With the holdings that it is bound with, if it says.
    Item(Option<Vec<u8>>),
}

#[derive(Clone, Debug)]
struct Entry {
    other: u8,
    /// Of the retired type, if it is a parent or a child.
    is_old_style: bool,
    /// Empty to remove it.
    remark: Option<&'static str>,
}

fn any_set(number: u8) -> impl Strategy<Value = Set> {
    let others = move || subsequence(Vec::from_iter((0..TITLES).filter(|n| *n != number)), 0..3);
    let details =
        vec((prop::bool::weighted(0.15), option::of(prop::sample::select(&["", "x", "y"][..]))), 2);
    let entries = (others(), details).prop_map(|(others, details)| {
        let entry = |(other, (is_old_style, remark))| Entry { other, is_old_style, remark };
        others.into_iter().zip(details).map(entry).collect::<Vec<_>>()
    });
    let stock = prop_oneof![
        2 => Just(Stock::Nothing),
        1 => Just(Stock::Holdings),
        5 => option::weighted(0.7, others()).prop_map(Stock::Item),
    ];
    let lists = subsequence(LISTS.map(|(name, _)| name).to_vec(), 0..4);
    (stock, lists, vec(entries, 3)).prop_map(move |(stock, lists, entries)| Set {
        number,
        stock,
        lists: lists.into_iter().zip(entries).collect(),
    })
}

pub(crate) fn any() -> impl Strategy<Value = Request> {
    let numbers = subsequence(Vec::from_iter(0..TITLES), 1..=usize::from(TITLES)).prop_shuffle();
    let sets = numbers.prop_flat_map(|numbers| Vec::from_iter(numbers.into_iter().map(any_set)));
    prop_oneof![6 => sets.prop_map(Request::Upsert), 1 => (0..TITLES).prop_map(Request::Delete)]
}

/// A batch with repeats and no relations, in which no item names holdings before they are listed.
pub(super) fn any_volumes() -> impl Strategy<Value = Vec<Value>> {
    vec((0..TITLES).prop_flat_map(any_set), 1..7).prop_map(|sets| {
        let has_holdings = |set: &Set| !matches!(set.stock, Stock::Nothing);
        let tidy = |(at, set): (usize, &Set)| {
            let mut set = Set { lists: Vec::new(), ..set.clone() };
            if let Stock::Item(Some(others)) = &mut set.stock {
                let last = |other: u8| sets[..at].iter().rfind(|own| own.number == other);
                others.retain(|other| last(*other).is_some_and(has_holdings));
            }
            set.to_json()
        };
        sets.iter().enumerate().map(tidy).collect()
    })
}

impl Entry {
    fn to_json(&self, list: &str) -> Value {
        let entry = provisional(&format!("a{}", self.other));
        let (entry, remark) = match list {
            "siblings" => (entry.with("type", "edition"), "note"),
            _ if list.starts_with("unconnected") => {
                return json!({"title": format!("a{}", self.other)});
            }
            _ if self.is_old_style => (entry.with("instanceRelationshipTypeId", RETIRED), "volume"),
            _ => (entry, "volume"),
        };
        self.remark.map_or(entry.clone(), |text| entry.with(remark, text))
    }
}

impl Set {
    fn to_json(&self) -> Value {
        let name = |prefix: char, number: &u8| format!("{prefix}{number}");
        let mut own = item(&name('i', &self.number));
        if let Stock::Item(Some(others)) = &self.stock {
            own["boundWithHoldings"] =
                others.iter().map(|n| json!({"hrid": name('h', n)})).collect();
        }
        let items = matches!(self.stock, Stock::Item(_)).then_some(own);
        let shelf = holdings(&name('h', &self.number), items);
        let mut set =
            set(&name('a', &self.number), (!matches!(self.stock, Stock::Nothing)).then_some(shelf));
        for (list, entries) in &self.lists {
            set["instanceRelations"][*list] = entries.iter().map(|own| own.to_json(list)).collect();
        }
        set
    }
}

impl Request {
    /// As the lines of a file.
    pub(super) fn entries(&self) -> Vec<Value> {
        match self {
            Self::Upsert(sets) => sets.iter().map(Set::to_json).collect(),
            Self::Delete(number) => vec![deleting(&format!("a{number}"))],
        }
    }

    pub(crate) async fn send(&self, gateway: &Gateway) -> Reply {
        match self {
            Self::Upsert(sets) => gateway.put_all(sets.iter().map(Set::to_json)).await,
            Self::Delete(number) => gateway.delete(&format!("a{number}"), json!({})).await,
        }
    }

    /// Without the lists by which one set undoes what another states.
    pub(crate) fn consistent(mut self) -> Self {
        if let Self::Upsert(sets) = &mut self {
            for set in sets.iter_mut().skip(1) {
                set.lists.retain(|(list, _)| list.starts_with("unconnected"));
            }
            sets.iter_mut().skip(1).for_each(|set| set.stock = Stock::Holdings);
        }
        self
    }
}

#[derive(Default)]
struct Web {
    instances: BTreeSet<u8>,
    holdings: BTreeSet<u8>,
    /// Each with the holdings that it is bound with.
    items: BTreeMap<u8, BTreeSet<u8>>,
    /// The owner, the list and the other end, from both ends, with the volume or note.
    entries: BTreeMap<(u8, &'static str, u8), &'static str>,
    /// Those of them that were made by an entry of the retired type.
    old_style: BTreeSet<(u8, &'static str, u8)>,
}

impl Web {
    fn apply(&mut self, request: &Request) {
        match request {
            Request::Upsert(sets) => {
                for (at, set) in sets.iter().enumerate() {
                    self.stock(set.number, &set.stock);
                    self.bind(set, &sets[at..]);
                }
                self.instances.extend(sets.iter().map(|set| set.number));
                sets.iter().for_each(|set| self.relate(set));
            }
            &Request::Delete(number) => {
                self.stock(number, &Stock::Nothing);
                if !self.holdings.contains(&number) && self.instances.remove(&number) {
                    LISTS.iter().for_each(|(list, _)| self.drop_unlisted(number, list, &[]));
                }
            }
        }
    }

    fn stock(&mut self, number: u8, stock: &Stock) {
        if let Stock::Item(_) = stock {
            self.items.entry(number).or_default();
        } else if self.items.get(&number).is_some_and(BTreeSet::is_empty) {
            self.items.remove(&number);
        }
        if matches!(stock, Stock::Nothing) && !self.items.contains_key(&number) {
            self.holdings.remove(&number);
            self.items.values_mut().for_each(|bound| bound.retain(|other| *other != number));
        } else {
            self.holdings.insert(number);
        }
    }

    /// It may name holdings that a `later` set brings.
    fn bind(&mut self, set: &Set, later: &[Set]) {
        let Stock::Item(Some(others)) = &set.stock else { return };
        let brings = |set: &Set, other| set.number == other && !matches!(set.stock, Stock::Nothing);
        let is_known = |other: &&u8| {
            self.holdings.contains(other) || later.iter().any(|set| brings(set, **other))
        };
        let bound = self.items.get_mut(&set.number).unwrap();
        if others.iter().all(|other| is_known(&other)) {
            bound.clear();
        }
        bound.extend(others.iter().filter(is_known));
    }

    fn relate(&mut self, set: &Set) {
        let mut wanted: BTreeMap<&str, Vec<u8>> = BTreeMap::new();
        let mut listed = BTreeSet::new();
        for (list, entries) in &set.lists {
            for entry in entries {
                let sent_in = *list;
                let list = match *list {
                    "parentInstances" if entry.is_old_style => "precedingTitles",
                    "childInstances" if entry.is_old_style => "succeedingTitles",
                    list => list,
                };
                wanted.entry(list).or_default().push(entry.other);
                let remark = entry.remark.filter(|_| !list.ends_with("Titles"));
                for end in ends(set.number, list, entry.other) {
                    self.instances.insert(end.0);
                    if list == sent_in {
                        listed.insert(end);
                    } else if !self.entries.contains_key(&end) {
                        self.old_style.insert(end);
                    }
                    let kept = self.entries.entry(end).or_default();
                    *kept = remark.unwrap_or(kept);
                }
            }
        }
        self.old_style.retain(|end| !listed.contains(end));
        for (list, _) in &set.lists {
            self.drop_unlisted(set.number, list, wanted.get(list).map_or(&[], Vec::as_slice));
        }
        let has = |name| set.lists.iter().any(|(list, _)| *list == name);
        for (source, list) in
            [("parentInstances", "precedingTitles"), ("childInstances", "succeedingTitles")]
        {
            if has(source) && !has(list) {
                let mut staying = wanted.remove(list).unwrap_or_default();
                staying.extend(
                    (0..TITLES)
                        .filter(|other| !self.old_style.contains(&(set.number, list, *other))),
                );
                self.drop_unlisted(set.number, list, &staying);
            }
        }
    }

    fn drop_unlisted(&mut self, owner: u8, list: &'static str, listed: &[u8]) {
        let unlisted = (0..TITLES).filter(|other| !listed.contains(other));
        for end in unlisted.flat_map(|other| ends(owner, list, other)) {
            self.entries.remove(&end);
            self.old_style.remove(&end);
        }
    }

    fn lines(&self, number: u8) -> BTreeSet<String> {
        let own = self.entries.iter().filter(|((owner, ..), _)| *owner == number);
        let entries = own.map(|((_, list, other), remark)| format!("{list} a{other} {remark}"));
        let bound = self.items.get(&number).into_iter().flatten().map(|n| format!("bound h{n}"));
        let holdings = self.holdings.get(&number).map(|_| "holdings".to_owned());
        let item = self.items.get(&number).map(|_| "item".to_owned());
        entries.chain(bound).chain(holdings).chain(item).collect()
    }
}

fn ends(owner: u8, list: &'static str, other: u8) -> impl Iterator<Item = (u8, &'static str, u8)> {
    let mirror = LISTS.iter().find(|(name, _)| *name == list).unwrap().1;
    [(owner, list, other)].into_iter().chain(mirror.map(|mirror| (other, mirror, owner)))
}

fn lines(fetched: &Value) -> BTreeSet<String> {
    let text =
        |values: [&Value; 2]| values.iter().find_map(|own| own.as_str()).unwrap_or("").to_owned();
    let mut lines = BTreeSet::new();
    for (list, entries) in fetched["instanceRelations"].as_object().unwrap() {
        for entry in entries.as_array().unwrap().iter().filter(|entry| entry["derived"] != true) {
            let other = text([&entry["related"]["hrid"], &entry["title"]]);
            lines.insert(format!("{list} {other} {}", text([&entry["volume"], &entry["note"]])));
        }
    }
    let (holdings, item) =
        (&fetched["holdingsRecords"][0], &fetched["holdingsRecords"][0]["items"][0]);
    let bound = item["boundWithHoldings"].as_array().into_iter().flatten();
    lines.extend(bound.map(|other| format!("bound {}", other["hrid"].as_str().unwrap())));
    lines.extend(holdings.is_object().then(|| "holdings".to_owned()));
    lines.extend(item.is_object().then(|| "item".to_owned()));
    lines
}

#[test]
fn each_fetch_shows_what_the_model_holds_and_goes_back_without_a_write() {
    for_all(25, &vec(any(), 1..7), async |gateway, requests| {
        let mut web = Web::default();
        for request in &requests {
            let reply = request.send(gateway).await;
            web.apply(request);

            let (stored, mut fetched) = (gateway.stored().await, Vec::new());
            assert_eq!(stored.instances.len(), web.instances.len());
            for &number in &web.instances {
                let set = gateway.fetch(&format!("a{number}")).await.expect(200).json;
                assert_eq!(lines(&set), web.lines(number), "a{number} after {}", reply.text);
                fetched.push(set);
            }
            let notes = stored
                .instances
                .values()
                .map(|own| own["administrativeNotes"].as_array().unwrap().len());
            let remarks = web.entries.values().filter(|remark| !remark.is_empty());
            assert_eq!(2 * notes.sum::<usize>(), remarks.count(), "each is kept once");
            let bound = web.items.values().filter(|bound| !bound.is_empty());
            assert_eq!(stored.parts.len(), bound.map(|bound| bound.len() + 1).sum::<usize>());

            if !fetched.is_empty() {
                gateway.put_all(fetched).await.expect(200);
                assert_eq!(gateway.stored().await, stored);
            }
        }
    });
}
