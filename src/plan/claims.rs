//! Which holdings and items the sets of a request want, and where.
//!
//! A set must not delete a record that another set moves. A claim stays open until
//! its record is in place, so a record whose taker is refused stays where it is.

use std::collections::HashMap;

use crate::model::{
    fold,
    key::Key,
    record::{PerKind, RecordKind, StoredRecord},
    request::{IncomingHoldings, RecordSet, Submission},
};

/// By the folded HRID of a record, the number of open claims for each home.
#[derive(Debug, Default)]
pub(crate) struct Claims<'a>(PerKind<HashMap<&'a str, HashMap<Home<'a>, usize>>>);

/// The folded HRIDs of a record's parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Home<'a> {
    instance: Option<&'a str>,
    holdings: Option<&'a str>,
}

struct Claim<'a> {
    kind: RecordKind,
    hrid: Option<&'a str>,
    home: Home<'a>,
}

impl<'a> Claims<'a> {
    pub(crate) fn of(submissions: &'a [Submission]) -> Self {
        let mut claims = Self::default();
        for submission in submissions {
            let (instance, holdings) = match &submission.parsed {
                Ok(set) => (set.hrid(), set.listed_holdings()),
                Err(rejected) => (rejected.instance_hrid.as_ref(), rejected.holdings.as_slice()),
            };
            for Claim { kind, hrid, home } in listed(instance, holdings) {
                if let Some(hrid) = hrid {
                    *claims.0[kind].entry(hrid).or_default().entry(home).or_default() += 1;
                }
            }
        }
        claims
    }

    /// Closes a set's claims, given whether each of its records is in place, in the set's order.
    pub(crate) fn settle(&mut self, set: &'a RecordSet, in_place: impl Iterator<Item = bool>) {
        let claims = listed(set.hrid(), set.listed_holdings()).zip(in_place);
        for (Claim { kind, hrid, home }, _) in claims.filter(|(_, in_place)| *in_place) {
            let Some(homes) = hrid.and_then(|hrid| self.0[kind].get_mut(hrid)) else { continue };
            match homes.get_mut(&home) {
                Some(open) if *open > 1 => *open -= 1,
                _ => drop(homes.remove(&home)),
            }
        }
    }

    pub(super) fn moves_holdings(&self, holdings: &StoredRecord, instance: &StoredRecord) -> bool {
        self.moves(RecordKind::Holdings, holdings, None, instance)
    }

    pub(super) fn moves_item(
        &self,
        item: &StoredRecord,
        holdings: &StoredRecord,
        instance: &StoredRecord,
    ) -> bool {
        self.moves(RecordKind::Item, item, Some(holdings), instance)
    }

    /// Whether some set wants the record anywhere but where it is.
    fn moves(
        &self,
        kind: RecordKind,
        record: &StoredRecord,
        holdings: Option<&StoredRecord>,
        instance: &StoredRecord,
    ) -> bool {
        let folded = |record: &StoredRecord| record.hrid().map(fold::case_and_accents);
        let Some(homes) = folded(record).and_then(|hrid| self.0[kind].get(hrid.as_str())) else {
            return false;
        };
        let (instance, holdings) = (folded(instance), holdings.and_then(folded));
        let present = Home { instance: instance.as_deref(), holdings: holdings.as_deref() };
        homes.keys().any(|wanted| *wanted != present)
    }
}

fn listed<'a>(
    instance: Option<&'a Key>,
    holdings: &'a [IncomingHoldings],
) -> impl Iterator<Item = Claim<'a>> {
    let instance = instance.map(Key::folded);
    holdings.iter().flat_map(move |listed| {
        let hrid = listed.own.hrid.as_ref().map(Key::folded);
        let own =
            Claim { kind: RecordKind::Holdings, hrid, home: Home { instance, holdings: None } };
        let items = listed.items.iter().map(move |item| Claim {
            kind: RecordKind::Item,
            hrid: item.hrid.as_ref().map(Key::folded),
            home: Home { instance, holdings: hrid },
        });
        [own].into_iter().chain(items)
    })
}
