//! Which holdings and items the sets of a request want, and where.
//!
//! A set must not delete a record that another set moves. A claim stays open until
//! its record is in place, so a record whose taker is refused stays where it is.

use std::{
    collections::{HashMap, HashSet},
    iter,
};

use uuid::Uuid;

use super::{shared::transfers::Transfers, world::World};
use crate::model::{
    handle::Handle,
    key::{Field, Key},
    record::RecordKind::{Holdings, Instance, Item},
    request::{IncomingHoldings, RecordSet, Submission},
    row::Row,
    sign::Sign,
};

pub(super) struct Claims<'a> {
    /// By the HRID of a record, or by its id where it is not found by HRID.
    wishes: HashMap<Handle, Wishes>,
    pub(super) transfers: Transfers<'a>,
}

#[derive(Default)]
struct Wishes {
    /// How many sets that have not been applied want each home.
    open: HashMap<Home, usize>,
    /// Since the record was last put in place.
    refused: HashSet<Home>,
    /// The sets that name it under a key which is not read.
    unread: HashSet<SetName>,
}

/// Where a record is to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Home {
    set: SetName,
    /// The HRID of an item's holdings, where they are found by it.
    holdings: Option<Handle>,
}

/// What the repeats of a set have in common, if it can be read.
type SetName = Option<Handle>;

/// The record, if it can be told, and its home.
type Claim = (Option<Handle>, Home);

fn name_of(set: &RecordSet) -> SetName {
    match set.shared() {
        None => set.instance.signs.key(Field::Hrid),
        Some(shared) => shared
            .contributor
            .identifier
            .as_ref()
            .map(Handle::identifier)
            .or(set.instance.signs.key(Field::MatchKey)),
    }
}

impl<'a> Claims<'a> {
    pub(super) fn of(submissions: &[&'a Submission], world: &World<'a>) -> Self {
        // A set that is alone has nobody to give way to.
        let submissions = if submissions.len() < 2 { &[] } else { submissions };
        let mut claims =
            Self { wishes: HashMap::new(), transfers: Transfers::find(submissions, world) };
        for submission in submissions {
            let (name, listed) = match &submission.parsed {
                Ok(set) => (name_of(set), claims.of_set(set)),
                Err(rejected) => {
                    let name =
                        rejected.instance_hrid.as_ref().map(|hrid| Handle::hrid(Instance, hrid));
                    (
                        name,
                        [
                            by_hrid(name, &rejected.holdings),
                            claims.by_transfer(name, &rejected.holdings),
                        ]
                        .concat(),
                    )
                }
            };
            for (kind, sign) in submission
                .slips()
                .mentioned
                .iter()
                .flat_map(|sign| [(Holdings, sign), (Item, sign)])
            {
                let record = match sign {
                    Sign::Hrid(_) => Some(sign.handle(kind)),
                    _ => claims.transfers.with_sign(kind, sign).map(|id| Handle::id(kind, id)),
                };
                record.map(|record| claims.wishes.entry(record).or_default().unread.insert(name));
            }
            for (record, home) in
                listed.into_iter().filter_map(|(record, home)| Some((record?, home)))
            {
                *claims.wishes.entry(record).or_default().open.entry(home).or_default() += 1;
            }
        }
        claims
    }

    /// One for each of its holdings and items.
    fn of_set(&self, set: &RecordSet) -> Vec<Claim> {
        match set.scheme().finds_holdings_by_hrid() {
            true => by_hrid(name_of(set), set.listed_holdings()),
            false => self.by_transfer(name_of(set), set.listed_holdings()),
        }
    }

    fn by_transfer(&self, set: SetName, holdings: &[IncomingHoldings]) -> Vec<Claim> {
        let claim = |(kind, listed)| {
            (
                self.transfers.meant_by(kind, listed).map(|id| Handle::id(kind, id)),
                Home { set, holdings: None },
            )
        };
        holdings.iter().flat_map(IncomingHoldings::records).map(claim).collect()
    }

    /// Closes a set's claims, given which of its records are in place, in the set's order.
    pub(super) fn settle(&mut self, set: &RecordSet, placed: &[Option<Uuid>]) {
        if self.wishes.is_empty() {
            return;
        }
        for ((record, home), placed) in self.of_set(set).into_iter().zip(placed) {
            let Some(wishes) = record.and_then(|record| self.wishes.get_mut(&record)) else {
                continue;
            };
            match wishes.open.get_mut(&home) {
                Some(open) if *open > 1 => *open -= 1,
                _ => drop(wishes.open.remove(&home)),
            }
            match placed {
                Some(_) => wishes.refused.clear(),
                None => drop(wishes.refused.insert(home)),
            }
        }
    }

    /// Whether a set that has not had its turn lists these holdings.
    pub(super) fn awaits(&self, holdings: &Key) -> bool {
        self.wishes
            .get(&Handle::hrid(Holdings, holdings))
            .is_some_and(|wishes| !wishes.open.is_empty())
    }

    pub(super) fn moves_holdings(&self, holdings: &Row, from: &RecordSet) -> bool {
        self.moves(holdings, from, None)
    }

    pub(super) fn moves_item(&self, item: &Row, holdings: &Row, from: &RecordSet) -> bool {
        self.moves(
            item,
            from,
            holdings.signs.key(Field::Hrid).filter(|_| from.scheme().finds_holdings_by_hrid()),
        )
    }

    /// Whether some set wants the record anywhere but where it is.
    fn moves(&self, record: &Row, from: &RecordSet, holdings: Option<Handle>) -> bool {
        record.own_handles().filter_map(|own| self.wishes.get(&own)).any(|homes| {
            let present = Home { set: name_of(from), holdings };
            homes.open.keys().chain(&homes.refused).any(|wanted| *wanted != present)
                || homes.unread.iter().any(|set| *set != present.set)
        })
    }
}

fn by_hrid(set: SetName, holdings: &[IncomingHoldings]) -> Vec<Claim> {
    let claims = holdings.iter().flat_map(|listed| {
        let hrid = listed.own.signs.key(Field::Hrid);
        let items = listed
            .items
            .iter()
            .map(move |item| (item.signs.key(Field::Hrid), Home { set, holdings: hrid }));
        iter::once((hrid, Home { set, holdings: None })).chain(items)
    });
    claims.collect()
}
