//! Pairs the holdings and items that a set of a shared scheme lists with stored ones.

use std::{collections::VecDeque, iter};

use super::{likeness, located::Located, owner::Owner, transfers::Transfers};
use crate::{
    model::{
        failure::Refusal,
        handle::Handle,
        instructions::Instructions,
        key::Field,
        metrics::Entity,
        record::RecordKind::Holdings,
        request::{Incoming, IncomingHoldings, RecordSet, SharedIdentity},
        row::{Held, Row},
        scheme::{LocalIdentifier, Pairing},
    },
    plan::fold::{
        pairs::{Counterpart, Pairs},
        world::World,
    },
};

pub(in crate::plan::fold) fn pairs<'a>(
    set: &'a RecordSet,
    identity: &'a SharedIdentity,
    world: &World<'a>,
    transfers: &Transfers,
) -> Pairs<'a> {
    let Located { owner, target, old, owned } = Located::of(set, identity, world);
    let mut pairs = Pairs { instance: target, old, ..Pairs::default() };
    if set.holdings.is_some() {
        pairs.parts =
            Listed { set, pairing: identity.pairing, owner: &owner, pairs: &pairs, world }
                .pair(&owned, transfers);
        pairs.own = owned.into_iter().filter(|holdings| owner.may_drop(&holdings.signs)).collect();
    } else {
        for holdings in pairs.old.iter().flat_map(|old| owner.holdings_on(old, world.state())) {
            pairs.carried.push(IncomingHoldings {
                own: Incoming::new(Holdings, &holdings.writable()),
                items: Vec::new(),
            });
            pairs.parts.push(Counterpart::Stored(holdings));
        }
    }
    Pairs { owner: Some(owner), ..pairs }
}

struct Listed<'a> {
    set: &'a RecordSet,
    pairing: Pairing,
    owner: &'a Owner<'a>,
    pairs: &'a Pairs<'a>,
    world: &'a World<'a>,
}

impl<'a> Listed<'a> {
    fn pair(&self, owned: &[Held], transfers: &Transfers) -> Vec<Counterpart> {
        let listed = self.set.listed_holdings();
        let objections: Vec<Option<Refusal>> =
            listed.iter().map(|listed| self.objection(&listed.own)).collect();
        let select = |is_own: bool| {
            let chosen = listed.iter().zip(&objections).filter(|(_, no)| no.is_none() == is_own);
            Vec::from_iter(chosen.map(|(listed, _)| listed))
        };
        let (mut own, mut others) =
            (self.own_pairs(&select(true), owned, transfers), self.other_pairs(&select(false)));
        let mut parts = Vec::new();
        for (listed, objection) in listed.iter().zip(objections) {
            let count = 1 + listed.items.len();
            let Some(refusal) = objection else {
                parts.extend(own.drain(..count).map(|stored| match stored {
                    Some(item)
                        if item.entity == Entity::Item
                            && !self.may_take(&item)
                            && self.pairing == Pairing::Hrid =>
                    {
                        Counterpart::Forbidden(foreign_hrid(&item))
                    }
                    stored => stored.as_ref().into(),
                }));
                continue;
            };
            // Another record's holdings pass only as they are stored, as when a fetched set is sent back.
            let as_stored = |((kind, incoming), stored): (_, Option<Held>)| {
                stored.filter(|stored| {
                    likeness::is_as_stored(kind, incoming, stored, self.world.settings.edition)
                })
            };
            match listed
                .records()
                .zip(Vec::from_iter(others.drain(..count)))
                .map(as_stored)
                .collect::<Option<Vec<_>>>()
            {
                Some(rows) => parts.extend(rows.into_iter().map(Counterpart::Anothers)),
                None => parts.extend(
                    iter::once(Counterpart::Forbidden(refusal))
                        .chain(listed.items.iter().map(|_| Counterpart::New)),
                ),
            }
        }
        parts
    }

    fn instances(&self) -> impl Iterator<Item = &Held> {
        self.pairs.instance.iter().chain(&self.pairs.old)
    }

    /// Why these holdings are not the set's to write.
    fn objection(&self, holdings: &Incoming) -> Option<Refusal> {
        // Written as nobody's, they would stand beside the record's own.
        if self.owner.identifier.is_none()
            && let Some(slip) = self.set.slips.on_identifier()
        {
            let text = format!("The set has no local identifier. {}", slip.sentence);
            return Some(Refusal::invalid("It is not known whose holdings these are", text));
        }
        if self.owner.is_elsewhere(&holdings.signs) {
            return Some(self.owner.refuse_location(&holdings.signs));
        }
        let is_in_use = |mark: &LocalIdentifier| {
            self.instances().any(|on| {
                self.world
                    .state()
                    .find(Holdings, Handle::marked(on.id, Some(mark)))
                    .next()
                    .is_some()
            })
        };
        if let Some(mark) = holdings
            .signs
            .mark
            .as_deref()
            .filter(|mark| Some(*mark) != self.owner.identifier && is_in_use(mark))
        {
            let text = format!(
                "The holdings carry the mark of the record {:?}. Send them with that record.",
                mark.value()
            );
            return Some(Refusal::invalid("The holdings belong to another record", text));
        }
        let stored = self
            .world
            .state()
            .namesake(Holdings, Field::Hrid, holdings)
            .filter(|_| self.pairing == Pairing::Hrid)?;
        (!self.owner.may_take_from(&stored.signs)).then(|| foreign_hrid(stored))
    }

    fn own_pairs(
        &self,
        listed: &[&IncomingHoldings],
        owned: &[Held],
        transfers: &Transfers,
    ) -> VecDeque<Option<Held>> {
        let state = self.world.state();
        if self.pairing == Pairing::Hrid {
            let records = listed.iter().flat_map(|listed| listed.records());
            return records
                .map(|(kind, own)| state.namesake(kind, Field::Hrid, own).cloned())
                .collect();
        }
        let passing = transfers.passing_to(self.set).filter_map(|(kind, id)| state.get(kind, id));
        let offered: Vec<Held> = passing.filter(|row| self.may_take(row)).cloned().collect();
        likeness::pair(listed, owned, &offered, self.world, &self.set.instructions)
    }

    fn other_pairs(&self, listed: &[&IncomingHoldings]) -> VecDeque<Option<Held>> {
        let on_instances = self
            .instances()
            .filter(|_| !listed.is_empty())
            .flat_map(|on| self.world.state().holdings_of(on.id));
        let others: Vec<Held> =
            on_instances.filter(|holdings| !self.owner.owns(&holdings.signs)).cloned().collect();
        likeness::pair(listed, &others, &[], self.world, &Instructions::default())
    }

    fn may_take(&self, record: &Held) -> bool {
        let holdings = if record.entity == Entity::Item {
            record.parent.and_then(|id| self.world.state().get(Holdings, id))
        } else {
            Some(record)
        };
        holdings.is_some_and(|holdings| self.owner.may_take_from(&holdings.signs))
    }
}

fn foreign_hrid(stored: &Row) -> Refusal {
    let text = format!("The HRID {} belongs to another institution", stored.name());
    Refusal::invalid("The HRID belongs to another institution", text)
}
