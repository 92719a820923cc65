//! Holdings and items that one record of a library drops and another lists, where they are
//! paired by likeness. Each set that lists one is treated as if it had given its HRID.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{likeness, owner::Owner};
use crate::{
    model::{
        key::Key,
        record::{
            Record,
            RecordKind::{self, Holdings, Item},
        },
        request::{RecordSet, Submission},
        scheme::{LocalIdentifier, Pairing},
        sign::Sign,
    },
    plan::{Held, Stored},
};

#[derive(Debug, Default)]
pub(crate) struct Transfers {
    /// Of all holdings and items, since a record's surest sign may lead to one that stays.
    by_sign: HashMap<(RecordKind, Sign), Uuid>,
    /// The HRIDs of those that pass.
    passing: HashMap<Uuid, Key>,
    /// Items that a record keeps while their holdings pass to another.
    staying: HashMap<Option<LocalIdentifier>, Vec<Key>>,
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
        let (owner, target, old) = Owner::locate(set, identity, stored);
        let owned = target.iter().chain(&old).flat_map(|on| owner.holdings_on(on)).collect();
        Some(Self { set, owner, owned })
    }

    /// The stored records that it lists.
    fn kept(&self, stored: &'a Stored) -> HashSet<Uuid> {
        let listed = Vec::from_iter(self.set.listed_holdings());
        let pairs = likeness::pair(&listed, &self.owned, &[], stored, &self.set.instructions);
        pairs.holdings.iter().chain(&pairs.items).flatten().map(|held| held.id).collect()
    }
}

impl Transfers {
    pub(crate) fn find(submissions: &[Submission], stored: &Stored) -> Self {
        let mut transfers = Self::default();
        if submissions.len() < 2 {
            return transfers;
        }
        let parties: Vec<_> =
            submissions.iter().map(|own| Party::of(own.parsed.as_ref().ok()?, stored)).collect();
        if parties.iter().all(Option::is_none) {
            return transfers;
        }
        for kind in [Holdings, Item] {
            for held in stored.all(kind) {
                transfers
                    .by_sign
                    .extend(Sign::all_of(&held.json).map(|sign| ((kind, sign), held.id)));
            }
        }
        let mut wanted = HashSet::new();
        for (submission, party) in submissions.iter().zip(&parties) {
            wanted.extend(transfers.wanted_by(submission, party.as_ref(), stored));
        }
        if wanted.is_empty() {
            return Self::default();
        }
        for giver in parties.iter().flatten().filter(|party| party.set.holdings.is_some()) {
            transfers.release(giver, &wanted, stored);
        }
        transfers
    }

    /// The records that a set lists and does not have. One that is refused whole, or has
    /// them under a key that is not read, cannot take them, but keeps them from being deleted.
    fn wanted_by(
        &self,
        submission: &Submission,
        party: Option<&Party>,
        stored: &Stored,
    ) -> Vec<Uuid> {
        let owned: HashSet<Uuid> =
            party.iter().flat_map(|party| &party.owned).map(|holdings| holdings.id).collect();
        let taker = party.filter(|party| party.set.slips.on_identifier().is_none());
        let is_wanted = |&(kind, id): &(RecordKind, Uuid)| {
            let home = if kind == Item {
                stored.by_id(Item, id).and_then(|item| item.parent(Item))
            } else {
                Some(id)
            };
            home.and_then(|id| stored.by_id(Holdings, id)).is_some_and(|home| {
                !owned.contains(&home.id)
                    && taker.is_none_or(|taker| taker.owner.may_take_from(&home.json))
            })
        };
        let listed = submission.listed_holdings().iter().flat_map(|holdings| holdings.records());
        let listed = listed
            .filter_map(|(kind, own)| Some((kind, self.resolve(kind, Sign::all_of(&own.record))?)));
        let mentioned = submission.slips().mentioned.iter().flat_map(|sign| {
            [Holdings, Item].map(|kind| Some((kind, self.resolve(kind, [sign.clone()])?)))
        });
        listed.chain(mentioned.flatten()).filter(is_wanted).map(|(_, id)| id).collect()
    }

    /// Lets those of the wanted records pass that this set drops.
    fn release(&mut self, giver: &Party, wanted: &HashSet<Uuid>, stored: &Stored) {
        let mut kept = None;
        let mut keeps =
            |held: &Held| kept.get_or_insert_with(|| giver.kept(stored)).contains(&held.id);
        let hrid = |held: &Held| Key::new(held.hrid()?).ok();
        for holdings in giver.owned.iter().filter(|holdings| giver.owner.may_drop(&holdings.json)) {
            let holdings_pass = wanted.contains(&holdings.id) && !keeps(holdings);
            self.passing
                .extend(holdings_pass.then(|| Some((holdings.id, hrid(holdings)?))).flatten());
            for item in stored.items_of(holdings.id) {
                if holdings_pass && keeps(item) {
                    self.staying
                        .entry(giver.owner.identifier.cloned())
                        .or_default()
                        .extend(hrid(item));
                }
                if holdings_pass || (wanted.contains(&item.id) && !keeps(item)) {
                    self.passing.extend(hrid(item).map(|hrid| (item.id, hrid)));
                }
            }
        }
    }

    fn resolve(&self, kind: RecordKind, signs: impl IntoIterator<Item = Sign>) -> Option<Uuid> {
        signs.into_iter().find_map(|sign| self.by_sign.get(&(kind, sign)).copied())
    }

    /// The HRID of the passing record that has this sign.
    pub(crate) fn with_sign(&self, kind: RecordKind, sign: &Sign) -> Option<&Key> {
        self.passing.get(&self.resolve(kind, [sign.clone()])?)
    }

    /// The HRID of the passing record that an incoming one stands for.
    pub(crate) fn meant_by(&self, kind: RecordKind, record: &Record) -> Option<&Key> {
        if self.passing.is_empty() {
            return None;
        }
        self.passing.get(&self.resolve(kind, Sign::all_of(record))?)
    }

    /// The records that a set pairs with, wherever they are by its turn.
    pub(crate) fn passing_to(&self, set: &RecordSet) -> Vec<(RecordKind, &Key)> {
        let listed = set.listed_parts();
        let listed =
            listed.filter_map(|(kind, own)| Some((kind, self.meant_by(kind, &own.record)?)));
        let staying = set.shared().and_then(|own| self.staying.get(&own.contributor.identifier));
        listed.chain(staying.into_iter().flatten().map(|hrid| (Item, hrid))).collect()
    }
}
