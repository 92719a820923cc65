//! The model's instances, holdings and items.

use std::collections::BTreeSet;

use super::{Catalogue, Content, Expected, Record, Table};
use crate::model::requests::{Item, Quality, Set};

const INSTANCE: &str = "INSTANCE";
const HOLDINGS: &str = "HOLDINGS_RECORD";
const ITEM: &str = "ITEM";

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Accepted,
    Refused,
    Skipped,
}

/// The state of one upsert request.
struct Batch<'a> {
    expected: &'a mut Expected,
    position: usize,
    /// The wishes not yet fulfilled: the set, the record, and the path that it is to have.
    wishes: Vec<(usize, String, String)>,
    /// Dropped holdings from which another set is to take an item.
    waiting: BTreeSet<String>,
    malformed: Vec<usize>,
    has_refusal: bool,
}

impl Batch<'_> {
    fn moves(&self, hrid: &str, path: &str) -> bool {
        self.wishes.iter().any(|(_, record, wanted)| record == hrid && wanted != path)
    }
}

fn verdict(quality: Quality) -> Verdict {
    if quality == Quality::Good { Verdict::Accepted } else { Verdict::Refused }
}

fn under(table: &Table, parent: &str) -> Vec<String> {
    table
        .iter()
        .filter(|(_, record)| record.content.parent == parent)
        .map(|(hrid, _)| hrid.clone())
        .collect()
}

impl Catalogue {
    /// Returns whether each set's instance was in storage after the set.
    pub(super) fn upsert_records(&mut self, sets: &[Set], expected: &mut Expected) -> Vec<bool> {
        let mut batch = Batch {
            expected,
            position: 0,
            wishes: Vec::new(),
            waiting: BTreeSet::new(),
            malformed: Vec::new(),
            has_refusal: false,
        };
        for (position, set) in sets.iter().enumerate() {
            for holdings in set.holdings.iter().flatten() {
                batch.wishes.push((position, holdings.hrid.clone(), set.hrid.clone()));
                let path = format!("{}/{}", set.hrid, holdings.hrid);
                batch.wishes.extend(
                    holdings.items.iter().map(|item| (position, item.hrid.clone(), path.clone())),
                );
            }
        }
        let mut in_place = Vec::new();
        for (position, set) in sets.iter().enumerate() {
            (batch.position, batch.has_refusal) = (position, false);
            if set.is_malformed {
                batch.expected.errors.push(position);
                batch.malformed.push(position);
            } else {
                self.upsert_set(set, &mut batch);
            }
            in_place.push(self.instances.contains_key(&set.hrid));
        }
        for hrid in batch.waiting {
            self.drop_record(HOLDINGS, &hrid, under(&self.items, &hrid).is_empty(), batch.expected);
        }
        in_place
    }

    fn upsert_set(&mut self, set: &Set, batch: &mut Batch) {
        let own_holdings = under(&self.holdings, &set.hrid);
        let instance = Content { text: set.title.clone(), ..Content::default() };
        let has_instance = self.put(INSTANCE, &set.hrid, instance, verdict(set.quality), batch);
        let Some(listed) = &set.holdings else { return };

        let is_listed = |hrid: &String| listed.iter().any(|holdings| holdings.hrid == *hrid);
        let own_holdings: Vec<String> = own_holdings
            .into_iter()
            .filter(|hrid| is_listed(hrid) || !batch.moves(hrid, &set.hrid))
            .collect();
        let items: Vec<(&Item, &String)> = listed
            .iter()
            .flat_map(|holdings| holdings.items.iter().map(|item| (item, &holdings.hrid)))
            .collect();
        let mut dropped: Vec<String> =
            own_holdings.iter().flat_map(|hrid| under(&self.items, hrid)).collect();
        dropped.retain(|hrid| items.iter().all(|(item, _)| item.hrid != *hrid));

        let mut can_hold = BTreeSet::new();
        for holdings in listed {
            let content = Content {
                parent: set.hrid.clone(),
                title: set.hrid.clone(),
                text: holdings.call_number.clone(),
                ..Content::default()
            };
            let verdict = if has_instance { verdict(holdings.quality) } else { Verdict::Skipped };
            can_hold.extend(
                self.put(HOLDINGS, &holdings.hrid, content, verdict, batch)
                    .then_some(&holdings.hrid),
            );
            batch.waiting.remove(&holdings.hrid);
        }
        // Holdings that could not move take no items but those that they have.
        let is_tried = |item: &Item, parent: &String| {
            let is_at_home =
                self.items.get(&item.hrid).is_some_and(|own| own.content.parent == *parent);
            can_hold.contains(parent)
                && (self.holdings[parent].content.parent == set.hrid || is_at_home)
        };
        let tried: Vec<&Item> = items
            .iter()
            .filter(|(item, parent)| is_tried(item, parent))
            .map(|(item, _)| *item)
            .collect();
        let verdict = |(item, parent): &(&Item, &String)| match is_tried(item, parent) {
            true => self.judge(item, &tried, &dropped),
            false => Verdict::Skipped,
        };
        let verdicts: Vec<Verdict> = items.iter().map(verdict).collect();
        for ((item, parent), verdict) in items.into_iter().zip(verdicts) {
            self.put_item(item, parent, verdict, &dropped, batch);
        }
        self.drop_unlisted(set, &own_holdings, &dropped, batch);
        self.follow_holdings();
    }

    /// An item is accepted if it is good and its barcode is free, or is let go by an item of the set.
    fn judge(&self, item: &Item, tried: &[&Item], dropped: &[String]) -> Verdict {
        let mut chain = vec![item];
        loop {
            let taker = chain[chain.len() - 1];
            let is_good = chain.iter().all(|item| item.quality == Quality::Good);
            let holder = self.barcode_holder(taker);
            let is_free = holder
                .is_none_or(|(hrid, held)| dropped.contains(hrid) && !held.content.is_on_loan);
            match holder.and_then(|(hrid, _)| tried.iter().find(|giver| giver.hrid == *hrid)) {
                Some(giver) if giver.hrid != item.hrid => chain.push(giver),
                swap if is_good && (is_free || swap.is_some()) => return Verdict::Accepted,
                _ => return Verdict::Refused,
            }
        }
    }

    fn barcode_holder(&self, item: &Item) -> Option<(&String, &Record)> {
        let mut others = self.items.iter().filter(|(hrid, _)| **hrid != item.hrid);
        others.find(|(_, other)| item.barcode.is_some() && other.content.barcode == item.barcode)
    }

    fn put_item(
        &mut self,
        item: &Item,
        parent: &str,
        verdict: Verdict,
        dropped: &[String],
        batch: &mut Batch,
    ) {
        let giver = self
            .barcode_holder(item)
            .map(|(hrid, _)| hrid.clone())
            .filter(|hrid| dropped.contains(hrid));
        let now = self.tick();
        if let Some(giver) = giver
            .and_then(|hrid| self.items.get_mut(&hrid))
            .filter(|giver| !giver.content.is_on_loan)
        {
            giver.content.barcode.take_if(|_| verdict == Verdict::Accepted);
            giver.written = if verdict == Verdict::Skipped { giver.written } else { now };
        }
        let home = self.holdings.get(parent).map(|own| own.content.clone()).unwrap_or_default();
        let content = Content {
            parent: parent.to_owned(),
            text: home.text,
            title: home.title,
            barcode: item.barcode.clone(),
            is_on_loan: item.is_on_loan,
        };
        self.put(ITEM, &item.hrid, content, verdict, batch);
    }

    /// Returns whether records can go under this one.
    fn put(
        &mut self,
        entity: &'static str,
        hrid: &str,
        content: Content,
        verdict: Verdict,
        batch: &mut Batch,
    ) -> bool {
        let now = self.tick();
        let former = self.table(entity).get(hrid).map(|old| old.content.title.clone());
        if let Some(title) =
            former.filter(|old| verdict == Verdict::Accepted && *old != content.title)
        {
            self.instances.get_mut(&title).unwrap().written = now;
        }
        let table = self.table(entity);
        let operation = if table.contains_key(hrid) { "UPDATE" } else { "CREATE" };
        match verdict {
            Verdict::Skipped => batch.expected.count(entity, operation, "SKIPPED"),
            Verdict::Refused => {
                batch.expected.count(entity, operation, "FAILED");
                batch.expected.errors.push(batch.position);
                batch.has_refusal = true;
            }
            Verdict::Accepted => {
                batch.expected.count(entity, operation, "COMPLETED");
                batch.wishes.retain(|(set, record, _)| {
                    record != hrid || *set > batch.position || batch.malformed.contains(set)
                });
                match table.get_mut(hrid) {
                    Some(old) if old.content == content => {
                        *batch.expected.unchanged.entry(entity).or_default() += 1
                    }
                    Some(old) => (old.content, old.written) = (content, now),
                    None => drop(table.insert(hrid.to_owned(), Record { content, written: now })),
                }
            }
        }
        verdict != Verdict::Skipped && table.contains_key(hrid)
    }

    fn drop_unlisted(
        &mut self,
        set: &Set,
        own_holdings: &[String],
        dropped: &[String],
        batch: &mut Batch,
    ) {
        for holdings in own_holdings {
            let (mut is_held, mut must_wait) = (batch.has_refusal, false);
            for item in under(&self.items, holdings).iter().filter(|item| dropped.contains(item)) {
                if batch.moves(item, &format!("{}/{holdings}", set.hrid)) {
                    must_wait = true;
                } else {
                    let may_go = !batch.has_refusal && !self.items[item].content.is_on_loan;
                    is_held |= !self.drop_record(ITEM, item, may_go, batch.expected);
                }
            }
            if set.holdings.iter().flatten().all(|listed| listed.hrid != *holdings) {
                batch.waiting.remove(holdings);
                if must_wait && !is_held {
                    batch.waiting.insert(holdings.clone());
                } else {
                    self.drop_record(HOLDINGS, holdings, !is_held, batch.expected);
                }
            }
        }
    }

    /// Returns whether the instance is gone.
    pub(super) fn delete_records(&mut self, hrid: &str, expected: &mut Expected) -> bool {
        for holdings in under(&self.holdings, hrid) {
            for item in under(&self.items, &holdings) {
                self.drop_record(ITEM, &item, !self.items[&item].content.is_on_loan, expected);
            }
            self.drop_record(
                HOLDINGS,
                &holdings,
                under(&self.items, &holdings).is_empty(),
                expected,
            );
        }
        self.drop_record(INSTANCE, hrid, under(&self.holdings, hrid).is_empty(), expected)
    }

    fn drop_record(
        &mut self,
        entity: &str,
        hrid: &str,
        may_go: bool,
        expected: &mut Expected,
    ) -> bool {
        expected.count(entity, "DELETE", if may_go { "COMPLETED" } else { "SKIPPED" });
        may_go && self.table(entity).remove(hrid).is_some()
    }

    fn follow_holdings(&mut self) {
        let now = self.tick();
        for item in self.items.values_mut() {
            let home = &self.holdings[&item.content.parent].content;
            let due = Content {
                text: home.text.clone(),
                title: home.title.clone(),
                ..item.content.clone()
            };
            if item.content != due {
                (item.content, item.written) = (due, now);
            }
        }
    }

    fn table(&mut self, entity: &str) -> &mut Table {
        match entity {
            INSTANCE => &mut self.instances,
            HOLDINGS => &mut self.holdings,
            _ => &mut self.items,
        }
    }
}
