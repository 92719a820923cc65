//! What a set can touch, and so which sets can share their calls to storage.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
};

use uuid::Uuid;

use super::Stored;
use crate::model::{
    fold,
    key::Key,
    record::{Properties, Record, RecordKind, StoredRecord},
    request::{Identity, RecordSet},
};

/// The hash of a value that only one record can have.
/// Two values with one hash merely make their sets take turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark(u64);

#[derive(Hash)]
enum Unique<'a> {
    Id(RecordKind, Uuid),
    Hrid(RecordKind, &'a str),
    MatchKey(&'a str),
    Barcode(&'a str),
}

impl From<Unique<'_>> for Mark {
    fn from(value: Unique) -> Self {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        Self(hasher.finish())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Footprint(Vec<Mark>);

impl Footprint {
    /// The values that a set names, and those of every stored record that it may change.
    pub(crate) fn of_set(set: &RecordSet, stored: &Stored) -> Self {
        let mut footprint = Self::default();
        footprint.add_record(RecordKind::Instance, &set.instance);
        let Identity::Hrid(hrid) = &set.identity;
        if let Some(instance) = stored.by_hrid(RecordKind::Instance, hrid) {
            footprint.add_instance(instance, stored);
        }
        let counterpart = |kind, hrid: &Option<Key>| stored.by_hrid(kind, hrid.as_ref()?);
        for listed in set.listed_holdings() {
            footprint.add_record(RecordKind::Holdings, &listed.own.record);
            if let Some(holdings) = counterpart(RecordKind::Holdings, &listed.own.hrid) {
                footprint.add_holdings(holdings, stored);
            }
        }
        for listed in set.listed_items() {
            footprint.add_record(RecordKind::Item, &listed.record);
            if let Some(item) = counterpart(RecordKind::Item, &listed.hrid) {
                footprint.add_record(RecordKind::Item, &item.json);
            }
        }
        footprint
    }

    fn add_instance(&mut self, instance: &StoredRecord, stored: &Stored) {
        self.add_record(RecordKind::Instance, &instance.json);
        for holdings in stored.holdings_of(instance.id) {
            self.add_holdings(holdings, stored);
        }
    }

    fn add_holdings(&mut self, holdings: &StoredRecord, stored: &Stored) {
        self.add_record(RecordKind::Holdings, &holdings.json);
        for item in stored.items_of(holdings.id) {
            self.add_record(RecordKind::Item, &item.json);
        }
    }

    fn add_record(&mut self, kind: RecordKind, record: &Record) {
        let folded = |name: &str| record.scalar(name).map(fold::case_and_accents);
        self.add(record.uuid("id").map(|id| Unique::Id(kind, id)));
        self.add(folded("hrid").as_deref().map(|hrid| Unique::Hrid(kind, hrid)));
        match kind {
            RecordKind::Instance => self.add(folded("matchKey").as_deref().map(Unique::MatchKey)),
            RecordKind::Holdings => {}
            RecordKind::Item => {
                self.add(record.scalar("barcode").map(fold::case).as_deref().map(Unique::Barcode));
            }
        }
    }

    fn add(&mut self, value: Option<Unique>) {
        self.0.extend(value.map(Mark::from));
    }
}

/// Splits sets into rounds, as positions in `footprints`.
///
/// Sets that overlap, directly or through others, keep their order and get a round
/// each: a record that one of them moves is then in reach of the next. So applying a
/// round in bulk equals applying its sets one by one.
pub(crate) fn rounds(footprints: &[Footprint]) -> Vec<Vec<usize>> {
    let mut groups = Groups((0..footprints.len()).collect());
    let mut first_with: HashMap<Mark, usize> = HashMap::new();
    for (position, footprint) in footprints.iter().enumerate() {
        for &mark in &footprint.0 {
            groups.join(*first_with.entry(mark).or_insert(position), position);
        }
    }
    let mut turns_taken = vec![0; footprints.len()];
    let mut rounds: Vec<Vec<usize>> = Vec::new();
    for position in 0..footprints.len() {
        let turn = &mut turns_taken[groups.leader(position)];
        match rounds.get_mut(*turn) {
            Some(round) => round.push(position),
            None => rounds.push(vec![position]),
        }
        *turn += 1;
    }
    rounds
}

/// A union-find structure.
struct Groups(Vec<usize>);

impl Groups {
    fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_that_overlap_through_a_third_take_turns() {
        let footprints = [vec![1], vec![2], vec![3], vec![1, 2], vec![4], vec![3]]
            .map(|marks| Footprint(marks.into_iter().map(Mark).collect()));
        assert_eq!(rounds(&footprints), [vec![0, 2, 4], vec![1, 5], vec![3]]);
    }
}
