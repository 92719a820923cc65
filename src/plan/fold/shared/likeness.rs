//! Pairs incoming holdings and items with a record's stored ones, where no HRID has to.
//!
//! Each pass pairs what it can of what is left, from the surest sign to the weakest.

use std::{
    cell::OnceCell,
    collections::{HashMap, HashSet, VecDeque},
    hash::Hash,
    iter,
};

use serde_json::Value;
use uuid::Uuid;

use crate::{
    model::{
        effective::is_blank_element,
        fingerprint::fingerprint,
        instructions::{Instructions, Omitted, RecordInstructions},
        key::Field,
        merge,
        packed::Packed,
        record::{
            Properties, Record,
            RecordKind::{self, Holdings, Item},
        },
        request::{Incoming, IncomingHoldings},
        row::{Held, Row},
        sameness::same_meaning,
        schema::Edition,
        scheme::{LocalIdentifier, NOTES},
        sign::Signs,
    },
    plan::fold::world::World,
};

/// Retention makes records alike that no hash can tell, so each is tried against each, up to this.
const MOST_TRIALS: usize = 10_000;
/// Records that share a hash are nearly always alike. Where they are not, this keeps the time linear.
const LEAST_TRIALS_EACH: usize = 8;

/// What a loan changes in an item.
const CIRCULATION: [&str; 3] = ["status", "lastCheckIn", "inTransitDestinationServicePointId"];

/// The stored counterparts of the holdings, each before those of its items.
/// `offered` are records that pass from another record of the library.
pub(super) fn pair(
    listed: &[&IncomingHoldings],
    owned: &[Held],
    offered: &[Held],
    world: &World,
    instructions: &Instructions,
) -> VecDeque<Option<Held>> {
    let offered = |kind: RecordKind| offered.iter().filter(move |row| row.entity == kind.into());
    let mut holdings = Matcher::new(
        Holdings,
        listed.iter().map(|holdings| &holdings.own),
        owned.iter().chain(offered(Holdings)),
        world,
    );
    let stored_items =
        holdings.candidates.iter().flat_map(|own| world.state().items_of(own.record.id));
    let mut items = Matcher::new(
        Item,
        listed.iter().flat_map(|holdings| &holdings.items),
        stored_items.chain(offered(Item)),
        world,
    );
    let homes: Vec<usize> =
        listed.iter().enumerate().flat_map(|(at, own)| own.items.iter().map(move |_| at)).collect();

    items.by_identity();
    holdings.by_identity();
    // The content of a partial set tells little, so its holdings are where its items are.
    if instructions.holdings.retention.omitted == Omitted::RetainedThroughout {
        items.by_key(Signs::telling_barcode);
        let stored = homes.iter().zip(&items.pairs).rev();
        let parents: HashMap<_, _> =
            stored.filter_map(|(at, item)| Some((*at, (*item)?.parent?))).collect();
        let parent = |at, own: &Side<Incoming>| {
            parents.get(&at).copied().filter(|_| !own.record.is_identified())
        };
        holdings.pass(parent, |own| Some(own.record.id), |_, _| true);
    }
    pair_holdings_by_content(&mut holdings, &items, &homes);
    holdings.by_retention(&instructions.holdings, &[]);
    let parents: Vec<Option<Uuid>> =
        homes.iter().map(|&at| holdings.pairs[at].map(|row| row.id)).collect();
    pair_items(&mut items, &parents, &instructions.item);

    let (mut pairs, mut items) = (VecDeque::new(), items.pairs.into_iter());
    for (listed, stored) in listed.iter().zip(holdings.pairs) {
        pairs.extend(
            iter::once(stored)
                .chain(items.by_ref().take(listed.items.len()))
                .map(|row| row.cloned()),
        );
    }
    pairs
}

/// Holdings are often identical but for their items, and the wrong one would make those move.
fn pair_holdings_by_content(holdings: &mut Matcher, items: &Matcher, homes: &[usize]) {
    if holdings.candidates.len() > 1 && holdings.is_open() {
        let (mut sent, mut stored) =
            (vec![0u64; holdings.incoming.len()], HashMap::<_, u64>::new());
        let mut parent_by_barcode = HashMap::new();
        for item in &items.candidates {
            let sum = stored.entry(item.record.parent).or_default();
            *sum = sum.wrapping_add(item.print());
            parent_by_barcode.extend(item.record.signs.telling_barcode().zip(item.record.parent));
        }
        let mut parents = vec![None; sent.len()];
        for (item, &at) in items.incoming.iter().zip(homes) {
            sent[at] = sent[at].wrapping_add(item.print());
            parents[at] = parents[at]
                .or_else(|| parent_by_barcode.get(&item.record.signs.telling_barcode()?).copied());
        }
        holdings.by_content(
            |at, own| Some((own.print(), sent[at])),
            |own| {
                Some((own.print(), stored.get(&Some(own.record.id)).copied().unwrap_or_default()))
            },
        );
        holdings.by_content(|at, _| parents[at], |own| Some(own.record.id));
    }
    // One against one needs no hash.
    let is_crowded = holdings.incoming.len() > 1 || holdings.candidates.len() > 1;
    holdings.by_content(
        |_, own| Some(is_crowded.then(|| own.print())),
        |own| Some(is_crowded.then(|| own.print())),
    );
}

/// An item that can stay under its holdings comes before one that would move.
fn pair_items(items: &mut Matcher, parents: &[Option<Uuid>], instructions: &RecordInstructions) {
    items.by_key(Signs::telling_barcode);
    items.by_content(
        |at, own| Some((parents[at], own.print())),
        |own| Some((own.record.parent, own.print())),
    );
    items.by_content(|_, own| Some(own.print()), |own| Some(own.print()));
    items.by_retention(instructions, &[]);
    // Or an item on loan, which must stay, would get a twin.
    let print = |text: &Packed| Some(fingerprint(Item, &without(&CIRCULATION, text.open())));
    let likeness = Likeness {
        kind: Item,
        instructions: &RecordInstructions::default(),
        ignored: &CIRCULATION,
        edition: items.edition,
    };
    items.pass(
        |_, own| print(own.text),
        |own| print(own.text),
        |incoming, stored| likeness.holds(incoming, stored),
    );
    items.by_retention(instructions, &CIRCULATION);
}

fn without(names: &[&str], mut record: Record) -> Record {
    names.iter().for_each(|name| drop(record.remove(*name)));
    record
}

pub(super) fn is_as_stored(
    kind: RecordKind,
    incoming: &Incoming,
    stored: &Row,
    edition: Edition,
) -> bool {
    Likeness { kind, instructions: &RecordInstructions::default(), ignored: &[], edition }
        .holds(incoming, stored)
}

struct Likeness<'a> {
    kind: RecordKind,
    instructions: &'a RecordInstructions,
    ignored: &'a [&'a str],
    edition: Edition,
}

impl Likeness<'_> {
    /// Whether the two differ in nothing but their id, their parent and their mark.
    fn holds(&self, incoming: &Incoming, row: &Row) -> bool {
        if incoming
            .signs
            .key(Field::Hrid)
            .is_some_and(|sent| Some(sent) != row.signs.key(Field::Hrid))
        {
            return false;
        }
        let stored = row.as_stored(self.edition);
        let mut next =
            merge::next_version(self.kind, incoming.record.open(), &stored, self.instructions);
        if let Some((property, parent)) = self.kind.parent_property().zip(row.parent) {
            next.set_uuid(property, parent);
        }
        let is_own =
            |note: &&Value| !is_blank_element(note) && LocalIdentifier::of_mark(note).is_none();
        let has_same_notes = next.list(NOTES).iter().filter(is_own).eq(stored
            .json
            .list(NOTES)
            .iter()
            .filter(is_own));
        if let Some(notes) = stored.json.get(NOTES).filter(|_| has_same_notes) {
            next.insert(NOTES.to_owned(), notes.clone());
        }
        same_meaning(self.kind, &without(self.ignored, stored.json), &without(self.ignored, next))
    }
}

/// A record of either side.
struct Side<'a, T> {
    record: &'a T,
    kind: RecordKind,
    text: &'a Packed,
    print: OnceCell<u64>,
}

impl<T> Side<'_, T> {
    fn print(&self) -> u64 {
        *self.print.get_or_init(|| fingerprint(self.kind, &self.text.open()))
    }
}

struct Matcher<'a> {
    kind: RecordKind,
    edition: Edition,
    incoming: Vec<Side<'a, Incoming>>,
    candidates: Vec<Side<'a, Held>>,
    pairs: Vec<Option<&'a Held>>,
    taken: HashSet<Uuid>,
}

impl<'a> Matcher<'a> {
    fn new(
        kind: RecordKind,
        incoming: impl Iterator<Item = &'a Incoming>,
        stored: impl Iterator<Item = &'a Held>,
        world: &World,
    ) -> Self {
        let incoming = Vec::from_iter(incoming.map(|record| Side {
            record,
            kind,
            text: &record.record,
            print: OnceCell::new(),
        }));
        let mut seen = HashSet::new();
        let mut stored = Vec::from_iter(stored.filter(|row| seen.insert(row.id)));
        // The ids of new records are random, and must not decide between equals.
        let written = |row: &Row| world.target.edits.get(&row.key()).map(|own| &own.author);
        stored.sort_by_key(|row| written(row).map(|author| (author.set, author.order)));
        let candidates = stored.into_iter().map(|record| Side {
            record,
            kind,
            text: &record.text,
            print: OnceCell::new(),
        });
        Self {
            kind,
            edition: world.settings.edition,
            pairs: vec![None; incoming.len()],
            incoming,
            candidates: candidates.collect(),
            taken: HashSet::new(),
        }
    }

    fn is_open(&self) -> bool {
        self.taken.len() < self.incoming.len().min(self.candidates.len())
    }

    fn by_identity(&mut self) {
        self.by_key(|signs| signs.id);
        self.by_key(|signs| signs.key(Field::Hrid));
    }

    fn by_key<K: Hash + Eq>(&mut self, key: impl Fn(&Signs) -> Option<K>) {
        self.pass(|_, own| key(&own.record.signs), |own| key(&own.record.signs), |_, _| true);
    }

    fn by_content<K: Hash + Eq>(
        &mut self,
        of_incoming: impl Fn(usize, &Side<Incoming>) -> Option<K>,
        of_stored: impl Fn(&Side<Held>) -> Option<K>,
    ) {
        let (kind, edition) = (self.kind, self.edition);
        self.pass(of_incoming, of_stored, |incoming, stored| {
            is_as_stored(kind, incoming, stored, edition)
        });
    }

    /// Pairs records that differ only in values which the instructions retain, or that are `ignored`.
    fn by_retention(&mut self, instructions: &RecordInstructions, ignored: &[&str]) {
        let left = |all: usize| all - self.taken.len();
        if instructions.retains_anything()
            && left(self.incoming.len()) * left(self.candidates.len()) <= MOST_TRIALS
        {
            let likeness =
                Likeness { kind: self.kind, instructions, ignored, edition: self.edition };
            self.pass(
                |_, _| Some(()),
                |_| Some(()),
                |incoming, stored| likeness.holds(incoming, stored),
            );
        }
    }

    fn pass<K: Hash + Eq>(
        &mut self,
        of_incoming: impl Fn(usize, &Side<Incoming>) -> Option<K>,
        of_stored: impl Fn(&Side<Held>) -> Option<K>,
        fits: impl Fn(&Incoming, &Row) -> bool,
    ) {
        if !self.is_open() {
            return;
        }
        let mut buckets: HashMap<K, VecDeque<&'a Held>> = HashMap::new();
        for own in self.candidates.iter().filter(|own| !self.taken.contains(&own.record.id)) {
            if let Some(key) = of_stored(own) {
                buckets.entry(key).or_default().push_back(own.record);
            }
        }
        let trials =
            (MOST_TRIALS / (self.incoming.len() - self.taken.len())).max(LEAST_TRIALS_EACH);
        for (at, (own, pair)) in self.incoming.iter().zip(&mut self.pairs).enumerate() {
            if pair.is_none()
                && let Some(bucket) = of_incoming(at, own).and_then(|key| buckets.get_mut(&key))
            {
                let found = bucket.iter().take(trials).position(|stored| fits(own.record, stored));
                *pair = found.and_then(|found| bucket.remove(found));
                self.taken.extend(pair.map(|row| row.id));
            }
        }
    }
}
