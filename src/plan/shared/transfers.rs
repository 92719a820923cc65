//! Holdings and items that one record of a library drops and another lists, where they are
//! paired by likeness. They move, as they would by HRID.

use std::collections::{BTreeMap, HashMap, HashSet};

use uuid::Uuid;

use super::{likeness, locate, owner::Owner};
use crate::{
    model::{
        key::Key,
        record::{
            Properties, Record,
            RecordKind::{self, Holdings, Item},
        },
        request::RecordSet,
        scheme::Pairing,
    },
    plan::{Held, Stored, claims::Transfer},
};

#[derive(PartialEq, Eq, Hash)]
enum Name {
    Id(Uuid),
    Hrid(RecordKind, String),
    Barcode(String),
}

fn names(kind: RecordKind, record: &Record) -> impl Iterator<Item = Name> {
    let hrid = likeness::hrid(record).map(|hrid| Name::Hrid(kind, hrid));
    let barcode = likeness::barcode(record).map(Name::Barcode);
    [record.uuid("id").map(Name::Id), hrid, barcode].into_iter().flatten()
}

/// A set with the stored holdings that are its own.
struct Party<'a> {
    set: &'a RecordSet,
    owner: Owner<'a>,
    owned: Vec<&'a Held>,
}

impl<'a> Party<'a> {
    fn of(set: &'a RecordSet, stored: &'a Stored) -> Option<Self> {
        let identity = set.shared().filter(|identity| identity.pairing == Pairing::Likeness)?;
        set.holdings.as_ref()?;
        let (owner, target, old) = locate(set, identity, stored);
        let owned = target.iter().chain(&old).flat_map(|on| owner.holdings_on(on)).collect();
        Some(Self { set, owner, owned })
    }

    /// The stored records that it would update, if it had these as well.
    fn pairs_with(&self, offered: &[(RecordKind, &'a Held)], stored: &'a Stored) -> HashSet<Uuid> {
        let listed = Vec::from_iter(self.set.listed_holdings());
        let pairs = likeness::pair(&listed, &self.owned, offered, stored, &self.set.instructions);
        pairs.holdings.iter().chain(&pairs.items).flatten().map(|held| held.id).collect()
    }
}

pub(crate) fn transfers<'a>(sets: &[&'a RecordSet], stored: &Stored) -> Vec<Transfer<'a>> {
    let mut listers: HashMap<Name, Vec<usize>> = HashMap::new();
    let parties: Vec<_> = sets.iter().map(|set| Party::of(set, stored)).collect();
    for (position, party) in parties.iter().enumerate() {
        for (kind, listed) in party.iter().flat_map(|party| party.set.listed_parts()) {
            names(kind, &listed.record)
                .for_each(|name| listers.entry(name).or_default().push(position));
        }
    }

    let mut offers: BTreeMap<usize, Vec<(RecordKind, &Held)>> = BTreeMap::new();
    for giver in parties.iter().flatten() {
        let mut kept = None;
        for &holdings in giver.owned.iter().filter(|holdings| giver.owner.may_drop(&holdings.json))
        {
            let items = stored.items_of(holdings.id).map(|item| (Item, item));
            for (kind, held) in [(Holdings, holdings)].into_iter().chain(items) {
                let wanting =
                    names(kind, &held.json).filter_map(|name| listers.get(&name)).flatten();
                let wanting: Vec<(usize, &Party)> =
                    wanting.filter_map(|&at| Some((at, parties[at].as_ref()?))).collect();
                let is_with_its_owner = |(_, party): &(usize, &Party)| {
                    party.owned.iter().any(|own| own.id == holdings.id)
                };
                if !wanting.iter().any(is_with_its_owner)
                    && let Some((taker, _)) =
                        wanting.iter().find(|(_, party)| party.owner.may_take_from(&holdings.json))
                    && !kept.get_or_insert_with(|| giver.pairs_with(&[], stored)).contains(&held.id)
                {
                    offers.entry(*taker).or_default().push((kind, held));
                }
            }
        }
    }

    let mut transfers = Vec::new();
    for (position, offered) in offers {
        let Some(taker) = &parties[position] else { continue };
        let taken = taker.pairs_with(&offered, stored);
        let taken = offered.into_iter().filter(|(_, held)| taken.contains(&held.id));
        transfers.extend(taken.filter_map(|(kind, held)| {
            Some(Transfer { kind, hrid: Key::new(held.hrid()?).ok()?, taker: sets[position] })
        }));
    }
    transfers
}
