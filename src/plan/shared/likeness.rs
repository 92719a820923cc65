//! Pairs incoming holdings and items with a record's stored ones, where no HRID has to.
//!
//! Each pass pairs what it can of what is left, from the surest sign to the weakest.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    hash::Hash,
};

use uuid::Uuid;

use super::fingerprint::fingerprint;
use crate::{
    model::{
        effective::is_blank_element,
        fold,
        instructions::{Instructions, RecordInstructions},
        record::{Properties, Record, RecordKind},
        request::IncomingHoldings,
        sameness::same_meaning,
        scheme::{LocalIdentifier, NOTES},
        sign::barcode,
    },
    plan::{Held, Stored, merge},
};

/// Retention makes records alike that no hash can tell, so each is tried against each, up to this.
const MOST_TRIALS: usize = 10_000;
/// Records that share a hash are nearly always alike. Where they are not, this keeps the time linear.
const LEAST_TRIALS_EACH: usize = 8;

/// The stored counterparts of a set's holdings, and of all its items, in the set's order.
pub(super) struct Pairs<'a> {
    pub(super) holdings: VecDeque<Option<&'a Held>>,
    pub(super) items: VecDeque<Option<&'a Held>>,
}

impl<'a> Pairs<'a> {
    /// Takes the counterparts of the holdings whose turn it is, and of their items.
    pub(super) fn next(
        &mut self,
        listed: &IncomingHoldings,
    ) -> (Option<&'a Held>, Vec<Option<&'a Held>>) {
        let items = listed.items.iter().map(|_| self.items.pop_front().flatten()).collect();
        (self.holdings.pop_front().flatten(), items)
    }
}

/// `offered` are records that pass from another record of the library.
pub(super) fn pair<'a>(
    listed: &[&IncomingHoldings],
    owned: &[&'a Held],
    offered: &[(RecordKind, &'a Held)],
    stored: &'a Stored,
    instructions: &Instructions,
) -> Pairs<'a> {
    let offered = |kind| offered.iter().filter(move |(own, _)| *own == kind).map(|(_, held)| *held);
    let candidates = distinct(owned.iter().copied().chain(offered(RecordKind::Holdings)));
    let incoming_items =
        listed.iter().flat_map(|holdings| &holdings.items).map(|item| &item.record);
    let stored_items = candidates.iter().flat_map(|holdings| stored.items_of(holdings.id));
    let stored_items = distinct(stored_items.chain(offered(RecordKind::Item)));
    let mut items = Matcher::new(RecordKind::Item, incoming_items.collect(), stored_items);
    items.by_identity();

    let incoming = listed.iter().map(|holdings| &holdings.own.record).collect();
    let mut holdings = Matcher::new(RecordKind::Holdings, incoming, candidates);
    holdings.by_identity();
    pair_holdings_by_content(&mut holdings, listed, stored, &items);
    holdings.by_retention(&instructions.holdings);

    let counterparts = listed.iter().zip(&holdings.pairs);
    let parents: Vec<Option<Uuid>> = counterparts
        .flat_map(|(listed, stored)| {
            listed.items.iter().map(move |_| stored.map(|stored| stored.id))
        })
        .collect();
    pair_items(&mut items, &parents);
    items.by_retention(&instructions.item);
    Pairs { holdings: holdings.pairs.into(), items: items.pairs.into() }
}

fn distinct<'a>(records: impl Iterator<Item = &'a Held>) -> Vec<&'a Held> {
    let mut seen = HashSet::new();
    records.filter(|held| seen.insert(held.id)).collect()
}

/// Holdings are often identical but for their items, and the wrong one would make those move.
fn pair_holdings_by_content(
    holdings: &mut Matcher,
    listed: &[&IncomingHoldings],
    stored: &Stored,
    items: &Matcher,
) {
    fn sum<'r>(items: impl Iterator<Item = &'r Record>) -> u64 {
        items.map(|item| fingerprint(RecordKind::Item, item)).fold(0, u64::wrapping_add)
    }
    let print = |record: &Record| fingerprint(RecordKind::Holdings, record);
    let has_twins = holdings.candidates.len() > 1;
    if has_twins {
        holdings.by_content(
            |at, record| {
                Some((print(record), sum(listed[at].items.iter().map(|item| &item.record))))
            },
            |held| Some((print(&held.json), sum(stored.items_of(held.id).map(|item| &item.json)))),
        );
    }
    if has_twins && holdings.is_open() {
        let parent_by_barcode: HashMap<String, Option<Uuid>> = items
            .candidates
            .iter()
            .filter_map(|item| Some((barcode(&item.json)?, item.parent(RecordKind::Item))))
            .collect();
        let parent = |item: &Record| *parent_by_barcode.get(&barcode(item)?)?;
        holdings.by_content(
            |at, _| listed[at].items.iter().find_map(|item| parent(&item.record)),
            |held| Some(held.id),
        );
    }
    holdings.by_content(|_, record| Some(print(record)), |held| Some(print(&held.json)));
}

/// An item that can stay under its holdings comes before one that would move.
fn pair_items(items: &mut Matcher, parents: &[Option<Uuid>]) {
    let kind = RecordKind::Item;
    items.by_key(
        |at, item| Some((parents[at], barcode(item)?)),
        |held| Some((held.parent(kind), barcode(&held.json)?)),
    );
    items.by_key(|_, item| barcode(item), |held| barcode(&held.json));
    items.by_content(
        |at, item| Some((parents[at], fingerprint(kind, item))),
        |held| Some((held.parent(kind), fingerprint(kind, &held.json))),
    );
    items.by_content(
        |_, item| Some(fingerprint(kind, item)),
        |held| Some(fingerprint(kind, &held.json)),
    );
}

fn hrid(record: &Record) -> Option<String> {
    record.scalar("hrid").filter(|hrid| !hrid.is_empty()).map(fold::case_and_accents)
}

/// Whether the two differ in nothing but their id, their parent and their mark.
pub(super) fn is_alike(
    kind: RecordKind,
    incoming: &Record,
    stored: &Held,
    instructions: &RecordInstructions,
) -> bool {
    if hrid(incoming).is_some_and(|sent| Some(sent) != hrid(&stored.json)) {
        return false;
    }
    let mut next = merge::next_version(kind, incoming.clone(), stored, instructions);
    if let Some((property, parent)) = kind.parent_property().zip(stored.parent(kind)) {
        next.set_uuid(property, parent);
    }
    let notes = |record: &Record| -> Vec<_> {
        record
            .list(NOTES)
            .iter()
            .filter(|note| !is_blank_element(note) && LocalIdentifier::of_mark(note).is_none())
            .cloned()
            .collect()
    };
    if let Some(stored_notes) =
        stored.json.get(NOTES).filter(|_| notes(&next) == notes(&stored.json))
    {
        next.insert(NOTES.to_owned(), stored_notes.clone());
    }
    same_meaning(kind, &stored.json, &next)
}

struct Matcher<'r, 'a> {
    kind: RecordKind,
    incoming: Vec<&'r Record>,
    candidates: Vec<&'a Held>,
    pairs: Vec<Option<&'a Held>>,
    taken: HashSet<Uuid>,
}

impl<'r, 'a> Matcher<'r, 'a> {
    fn new(kind: RecordKind, incoming: Vec<&'r Record>, candidates: Vec<&'a Held>) -> Self {
        Self {
            kind,
            pairs: vec![None; incoming.len()],
            incoming,
            candidates,
            taken: HashSet::new(),
        }
    }

    fn is_open(&self) -> bool {
        self.taken.len() < self.incoming.len().min(self.candidates.len())
    }

    fn unpaired(&self) -> usize {
        self.incoming.len() - self.taken.len()
    }

    fn by_identity(&mut self) {
        self.by_key(|_, record| record.uuid("id"), |held| Some(held.id));
        self.by_key(|_, record| hrid(record), |held| hrid(&held.json));
    }

    fn by_key<K: Hash + Eq>(
        &mut self,
        of_incoming: impl Fn(usize, &Record) -> Option<K>,
        of_stored: impl Fn(&Held) -> Option<K>,
    ) {
        self.pass(of_incoming, of_stored, |_, _| true);
    }

    fn by_content<K: Hash + Eq>(
        &mut self,
        of_incoming: impl Fn(usize, &Record) -> Option<K>,
        of_stored: impl Fn(&Held) -> Option<K>,
    ) {
        let (kind, as_sent) = (self.kind, RecordInstructions::default());
        self.pass(of_incoming, of_stored, |record, held| is_alike(kind, record, held, &as_sent));
    }

    /// Pairs records that differ only in values which the instructions retain.
    fn by_retention(&mut self, instructions: &RecordInstructions) {
        let left = |all: usize| all - self.taken.len();
        if instructions.retains_anything()
            && left(self.incoming.len()) * left(self.candidates.len()) <= MOST_TRIALS
        {
            let kind = self.kind;
            self.pass(
                |_, _| Some(()),
                |_| Some(()),
                |record, held| is_alike(kind, record, held, instructions),
            );
        }
    }

    fn pass<K: Hash + Eq>(
        &mut self,
        of_incoming: impl Fn(usize, &Record) -> Option<K>,
        of_stored: impl Fn(&Held) -> Option<K>,
        fits: impl Fn(&Record, &Held) -> bool,
    ) {
        if !self.is_open() {
            return;
        }
        let mut buckets: HashMap<K, VecDeque<&'a Held>> = HashMap::new();
        for &held in self.candidates.iter().filter(|held| !self.taken.contains(&held.id)) {
            if let Some(key) = of_stored(held) {
                buckets.entry(key).or_default().push_back(held);
            }
        }
        let trials = (MOST_TRIALS / self.unpaired().max(1)).max(LEAST_TRIALS_EACH);
        for (at, (record, pair)) in self.incoming.iter().zip(&mut self.pairs).enumerate() {
            if pair.is_none()
                && let Some(bucket) = of_incoming(at, record).and_then(|key| buckets.get_mut(&key))
            {
                *pair = bucket
                    .iter()
                    .take(trials)
                    .position(|held| fits(record, held))
                    .and_then(|found| bucket.remove(found));
                self.taken.extend(pair.map(|held| held.id));
            }
        }
    }
}
