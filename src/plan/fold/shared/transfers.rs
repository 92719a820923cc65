//! Holdings and items that one record of a library drops and another lists, where they are
//! paired by likeness. Each set that lists one is treated as if it had given its HRID.

use std::{
    cell::LazyCell,
    collections::{HashMap, HashSet},
};

use uuid::Uuid;

use super::{likeness, located::Located};
use crate::{
    model::{
        key::Field,
        metrics::Entity,
        record::RecordKind::{self, Holdings, Item},
        request::{Incoming, RecordSet, Submission},
        row::{Held, Row, RowId},
        scheme::{LocalIdentifier, Pairing},
        sign::{Sign, Signs},
        state::State,
    },
    plan::fold::world::World,
};

pub(in crate::plan::fold) struct Transfers<'a> {
    before: &'a State,
    passing: HashSet<RowId>,
    /// Items that a record keeps while their holdings pass to another.
    staying: HashMap<Option<&'a LocalIdentifier>, Vec<Uuid>>,
}

impl<'a> Transfers<'a> {
    pub(in crate::plan::fold) fn find(submissions: &[&'a Submission], world: &World<'a>) -> Self {
        let mut transfers =
            Self { before: world.before, passing: HashSet::new(), staying: HashMap::new() };
        let party = |submission: &&'a Submission| {
            let set = submission.parsed.as_ref().ok()?;
            let identity = set.shared().filter(|identity| identity.pairing == Pairing::Likeness)?;
            Some((set, Located::of(set, identity, world)))
        };
        let parties: Vec<_> = submissions.iter().map(party).collect();
        if parties.iter().all(Option::is_none) {
            return transfers;
        }
        let mut wanted = HashSet::new();
        for (submission, party) in submissions.iter().zip(&parties) {
            wanted.extend(
                transfers.wanted_by(submission, party.as_ref().map(|(_, located)| located)),
            );
        }
        for (set, giver) in
            parties.iter().flatten().filter(|(set, _)| set.holdings.is_some() && !wanted.is_empty())
        {
            transfers.release(set, giver, &wanted, world);
        }
        transfers
    }

    /// The records that a set lists and does not have. One that is refused whole, or has
    /// them under a key that is not read, cannot take them, but keeps them from being deleted.
    fn wanted_by(&self, submission: &Submission, party: Option<&Located>) -> Vec<RowId> {
        let owned: HashSet<Uuid> =
            party.iter().flat_map(|party| &party.owned).map(|holdings| holdings.id).collect();
        let taker = party.filter(|_| submission.slips().on_identifier().is_none());
        let is_wanted = |row: &&Held| {
            let home = if row.entity == Entity::Item { row.parent } else { Some(row.id) };
            home.and_then(|id| self.before.get(Holdings, id)).is_some_and(|home| {
                !owned.contains(&home.id)
                    && taker.is_none_or(|taker| taker.owner.may_take_from(&home.signs))
            })
        };
        let listed = submission.listed_holdings().iter().flat_map(|holdings| holdings.records());
        let listed = listed.filter_map(|(kind, own)| self.resolve(kind, &own.signs));
        let mentioned = submission
            .slips()
            .mentioned
            .iter()
            .flat_map(|sign| [Holdings, Item].map(|kind| self.by_sign(kind, sign)));
        listed.chain(mentioned.flatten()).filter(is_wanted).map(|row| row.key()).collect()
    }

    /// Lets those of the wanted records pass that this set drops.
    fn release(
        &mut self,
        set: &RecordSet,
        giver: &Located<'a>,
        wanted: &HashSet<RowId>,
        world: &World,
    ) {
        let kept = LazyCell::new(|| {
            let pairs = likeness::pair(
                &Vec::from_iter(set.listed_holdings()),
                &giver.owned,
                &[],
                world,
                &set.instructions,
            );
            pairs.into_iter().flatten().map(|row| row.key()).collect::<HashSet<_>>()
        });
        let passes = |row: &Row| wanted.contains(&row.key()) && !kept.contains(&row.key());
        for holdings in giver.owned.iter().filter(|holdings| giver.owner.may_drop(&holdings.signs))
        {
            let holdings_pass = passes(holdings);
            self.passing.extend(holdings_pass.then(|| holdings.key()));
            for item in self.before.items_of(holdings.id) {
                if holdings_pass && kept.contains(&item.key()) {
                    self.staying.entry(giver.owner.identifier).or_default().push(item.id);
                }
                self.passing.extend((holdings_pass || passes(item)).then(|| item.key()));
            }
        }
    }

    /// By its surest sign, which may lead to a record that stays.
    fn resolve(&self, kind: RecordKind, signs: &Signs) -> Option<&'a Held> {
        let by_key = || {
            [signs.key(Field::Hrid), signs.telling_barcode()]
                .into_iter()
                .find_map(|key| self.before.find(kind, key?).next())
        };
        signs.id.and_then(|id| self.before.get(kind, id)).or_else(by_key)
    }

    fn by_sign(&self, kind: RecordKind, sign: &Sign) -> Option<&'a Held> {
        match sign {
            Sign::Id(id) => self.before.get(kind, *id),
            _ => self.before.find(kind, sign.handle(kind)).next(),
        }
    }

    /// The passing record that has this sign.
    pub(in crate::plan::fold) fn with_sign(&self, kind: RecordKind, sign: &Sign) -> Option<Uuid> {
        self.by_sign(kind, sign).filter(|row| self.passing.contains(&row.key())).map(|row| row.id)
    }

    /// The passing record that an incoming one stands for.
    pub(in crate::plan::fold) fn meant_by(
        &self,
        kind: RecordKind,
        incoming: &Incoming,
    ) -> Option<Uuid> {
        self.resolve(kind, &incoming.signs)
            .filter(|row| self.passing.contains(&row.key()))
            .map(|row| row.id)
    }

    /// The records that a set pairs with, wherever they are by its turn.
    pub(super) fn passing_to(
        &self,
        set: &'a RecordSet,
    ) -> impl Iterator<Item = (RecordKind, Uuid)> {
        let listed =
            set.listed_parts().filter_map(|(kind, own)| Some((kind, self.meant_by(kind, own)?)));
        let staying =
            set.shared().and_then(|own| self.staying.get(&own.contributor.identifier.as_ref()));
        listed.chain(staying.into_iter().flatten().map(|id| (Item, *id)))
    }
}
