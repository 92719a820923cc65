//! Which holdings and items the sets of a request want, and where.
//!
//! A set must not delete a record that another set moves. A claim stays open until
//! its record is in place, so a record whose taker is refused stays where it is.

use std::collections::{HashMap, HashSet};

use super::shared::Transfers;
use crate::model::{
    fold,
    key::Key,
    record::{PerKind, RecordKind, StoredRecord},
    request::{Identity, Incoming, IncomingHoldings, RecordSet, Submission},
    scheme::LocalIdentifier,
    sign::Sign,
};

#[derive(Debug)]
pub(crate) struct Claims<'a> {
    /// By the folded HRID of a record.
    wishes: PerKind<HashMap<&'a str, Wishes<'a>>>,
    pub(crate) transfers: &'a Transfers,
}

#[derive(Debug, Default)]
struct Wishes<'a> {
    /// How many sets that have not been applied want each home.
    open: HashMap<Home<'a>, usize>,
    /// Since the record was last put in place.
    refused: HashSet<Home<'a>>,
    /// The sets that name it under a key which is not read.
    unread: HashSet<SetName<'a>>,
}

/// Where a record is to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Home<'a> {
    set: SetName<'a>,
    /// The folded HRID of an item's holdings, where they are found by it.
    holdings: Option<&'a str>,
}

/// What the repeats of a set have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum SetName<'a> {
    Key(&'a Key),
    Local(&'a LocalIdentifier),
    Unknown,
}

impl<'a> From<&'a RecordSet> for SetName<'a> {
    fn from(set: &'a RecordSet) -> Self {
        match &set.identity {
            Identity::Hrid(hrid) => Self::Key(hrid),
            Identity::Shared(shared) => {
                shared.contributor.identifier.as_ref().map_or(Self::Key(&shared.key), Self::Local)
            }
        }
    }
}

struct Claim<'a> {
    kind: RecordKind,
    hrid: Option<&'a str>,
    home: Home<'a>,
}

impl<'a> Claims<'a> {
    pub(crate) fn of(submissions: &'a [Submission], transfers: &'a Transfers) -> Self {
        let mut claims = Self { wishes: PerKind::default(), transfers };
        for submission in submissions {
            let (name, listed) = match &submission.parsed {
                Ok(set) => (set.into(), claims.of_set(set)),
                Err(rejected) => {
                    let name =
                        rejected.instance_hrid.as_ref().map_or(SetName::Unknown, SetName::Key);
                    let mut listed = by_hrid(name, &rejected.holdings);
                    listed.extend(claims.by_transfer(name, &rejected.holdings));
                    (name, listed)
                }
            };
            for sign in &submission.slips().mentioned {
                for kind in [RecordKind::Holdings, RecordKind::Item] {
                    let hrid = match sign {
                        Sign::Hrid(hrid) => Some(hrid),
                        _ => transfers.with_sign(kind, sign),
                    };
                    if let Some(hrid) = hrid {
                        claims.wishes[kind].entry(hrid.folded()).or_default().unread.insert(name);
                    }
                }
            }
            for Claim { kind, hrid, home } in listed {
                if let Some(hrid) = hrid {
                    *claims.wishes[kind].entry(hrid).or_default().open.entry(home).or_default() +=
                        1;
                }
            }
        }
        claims
    }

    /// One for each of its holdings and items.
    fn of_set(&self, set: &'a RecordSet) -> Vec<Claim<'a>> {
        match set.scheme().finds_holdings_by_hrid() {
            true => by_hrid(set.into(), set.listed_holdings()),
            false => self.by_transfer(set.into(), set.listed_holdings()),
        }
    }

    fn by_transfer(&self, set: SetName<'a>, holdings: &[IncomingHoldings]) -> Vec<Claim<'a>> {
        let claim = |(kind, listed): (_, &Incoming)| Claim {
            kind,
            hrid: self.transfers.meant_by(kind, &listed.record).map(Key::folded),
            home: Home { set, holdings: None },
        };
        holdings.iter().flat_map(IncomingHoldings::records).map(claim).collect()
    }

    /// Closes a set's claims, given whether each of its records is in place, in the set's order.
    pub(crate) fn settle(&mut self, set: &'a RecordSet, in_place: impl Iterator<Item = bool>) {
        let claims = self.of_set(set).into_iter().zip(in_place);
        for (Claim { kind, hrid, home }, is_in_place) in claims {
            let Some(wishes) = hrid.and_then(|hrid| self.wishes[kind].get_mut(hrid)) else {
                continue;
            };
            match wishes.open.get_mut(&home) {
                Some(open) if *open > 1 => *open -= 1,
                _ => drop(wishes.open.remove(&home)),
            }
            if is_in_place {
                wishes.refused.clear();
            } else {
                wishes.refused.insert(home);
            }
        }
    }

    pub(super) fn moves_holdings(&self, holdings: &StoredRecord, from: &RecordSet) -> bool {
        self.moves(RecordKind::Holdings, holdings, Home { set: from.into(), holdings: None })
    }

    pub(super) fn moves_item(
        &self,
        item: &StoredRecord,
        holdings: &StoredRecord,
        from: &RecordSet,
    ) -> bool {
        let holdings = holdings
            .hrid()
            .filter(|_| from.scheme().finds_holdings_by_hrid())
            .map(fold::case_and_accents);
        self.moves(RecordKind::Item, item, Home { set: from.into(), holdings: holdings.as_deref() })
    }

    /// Whether some set wants the record anywhere but where it is.
    fn moves(&self, kind: RecordKind, record: &StoredRecord, present: Home) -> bool {
        let homes = record
            .hrid()
            .and_then(|hrid| self.wishes[kind].get(fold::case_and_accents(hrid).as_str()));
        homes.is_some_and(|homes| {
            homes.open.keys().chain(&homes.refused).any(|wanted| *wanted != present)
                || homes.unread.iter().any(|set| *set != present.set)
        })
    }
}

fn by_hrid<'a>(set: SetName<'a>, holdings: &'a [IncomingHoldings]) -> Vec<Claim<'a>> {
    holdings
        .iter()
        .flat_map(move |listed| {
            let hrid = listed.own.hrid.as_ref().map(Key::folded);
            let own =
                Claim { kind: RecordKind::Holdings, hrid, home: Home { set, holdings: None } };
            let items = listed.items.iter().map(move |item| Claim {
                kind: RecordKind::Item,
                hrid: item.hrid.as_ref().map(Key::folded),
                home: Home { set, holdings: hrid },
            });
            [own].into_iter().chain(items)
        })
        .collect()
}
