//! Plans the holdings and items that a set of a shared scheme lists.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    ids::Ids,
    likeness::{self, Pairs},
    owner::Owner,
};
use crate::{
    model::{
        failure::Refusal,
        instructions::{Instructions, RecordInstructions},
        record::RecordKind::{self, Holdings, Item},
        request::{Incoming, IncomingHoldings, RecordSet},
        scheme::{LocalIdentifier, Pairing},
    },
    plan::{Context, Held, builder::Builder},
};

pub(super) struct Listed<'a> {
    pub(super) set: &'a RecordSet,
    pub(super) pairing: Pairing,
    pub(super) owner: &'a Owner<'a>,
    /// The record's stored holdings, on its instance and on those that its key has left.
    pub(super) owned: Vec<&'a Held>,
    /// All other holdings on those instances.
    pub(super) others: Vec<&'a Held>,
    pub(super) context: Context<'a>,
}

impl<'a> Listed<'a> {
    pub(super) fn plan(&self, builder: &mut Builder, top: usize) {
        let owned_ids: HashSet<Uuid> = self.owned.iter().map(|holdings| holdings.id).collect();
        let others = &self.others;
        let marks = others
            .iter()
            .filter_map(|other| LocalIdentifier::marked_on(&other.json))
            .filter(|mark| Some(mark) != self.owner.identifier)
            .collect();

        let listed = self.set.listed_holdings();
        let objections: Vec<Option<Refusal>> =
            listed.iter().map(|listed| self.objection(listed, &marks)).collect();
        let select = |is_own: bool| -> Vec<_> {
            listed
                .iter()
                .zip(&objections)
                .filter(|(_, no)| no.is_none() == is_own)
                .map(|(listed, _)| listed)
                .collect()
        };
        let mut own_pairs = self.pairs(&select(true));
        let mut other_pairs = likeness::pair(
            &select(false),
            others,
            &[],
            self.context.stored,
            &Instructions::default(),
        );

        let mut ids = Ids::new(self.context, builder.id_at(top), &self.owner.name());
        let mut moving_in = Vec::new();
        for (listed, objection) in listed.iter().zip(objections) {
            match objection {
                Some(refusal) => {
                    self.plan_anothers(builder, top, listed, other_pairs.next(listed), refusal)
                }
                None => {
                    let (holdings, items) = own_pairs.next(listed);
                    self.plan_own(builder, &mut ids, top, listed, holdings, &items);
                    let moves_in = |held: &&Held| {
                        !owned_ids.contains(&held.id)
                            || self.context.memory.arrived.contains(&held.id)
                    };
                    moving_in.extend(holdings.filter(moves_in));
                }
            }
        }
        moving_in.iter().for_each(|holdings| builder.bring_along(holdings));
        for holdings in self.owned.iter().filter(|holdings| self.owner.may_drop(&holdings.json)) {
            builder.drop_unlisted(None, holdings);
        }
    }

    /// Why these holdings are not the set's to write.
    fn objection(
        &self,
        listed: &IncomingHoldings,
        marks: &HashSet<LocalIdentifier>,
    ) -> Option<Refusal> {
        let record = &listed.own.record;
        // Written as nobody's, they would stand beside the record's own.
        if self.owner.identifier.is_none()
            && let Some(slip) = self.set.slips.on_identifier()
        {
            let text = format!("The set has no local identifier. {}", slip.sentence);
            return Some(Refusal::invalid("It is not known whose holdings these are", text));
        }
        if self.owner.is_elsewhere(record) {
            return Some(self.owner.refuse_location(record));
        }
        if let Some(mark) = LocalIdentifier::marked_on(record).filter(|mark| marks.contains(mark)) {
            let text = format!(
                "The holdings carry the mark of the record {:?}. Send them with that record.",
                mark.value()
            );
            return Some(Refusal::invalid("The holdings belong to another record", text));
        }
        let stored = self.by_hrid(Holdings, &listed.own)?;
        (!self.owner.may_take_from(&stored.json)).then(|| foreign_hrid(stored))
    }

    fn by_hrid(&self, kind: RecordKind, incoming: &Incoming) -> Option<&'a Held> {
        let hrid = incoming.hrid.as_ref().filter(|_| self.pairing == Pairing::Hrid)?;
        self.context.stored.by_hrid(kind, hrid)
    }

    fn pairs(&self, listed: &[&IncomingHoldings]) -> Pairs<'a> {
        match self.pairing {
            Pairing::Likeness => {
                let Context { stored, claims, .. } = self.context;
                let found = |(kind, hrid)| Some((kind, stored.by_hrid(kind, hrid)?));
                let mut offered: Vec<_> =
                    claims.transfers.passing_to(self.set).into_iter().filter_map(found).collect();
                offered.retain(|(kind, held)| match kind {
                    Item => self.may_take(held),
                    _ => self.owner.may_take_from(&held.json),
                });
                likeness::pair(listed, &self.owned, &offered, stored, &self.set.instructions)
            }
            Pairing::Hrid => Pairs {
                holdings: listed.iter().map(|listed| self.by_hrid(Holdings, &listed.own)).collect(),
                items: listed
                    .iter()
                    .flat_map(|listed| &listed.items)
                    .map(|item| self.by_hrid(Item, item))
                    .collect(),
            },
        }
    }

    fn plan_own(
        &self,
        builder: &mut Builder,
        ids: &mut Ids,
        top: usize,
        listed: &IncomingHoldings,
        holdings: Option<&Held>,
        items: &[Option<&Held>],
    ) {
        let mut record = |kind, incoming: &Incoming, stored: Option<&Held>| match stored {
            Some(_) => incoming.record.clone(),
            None => ids.identified(kind, incoming),
        };
        let incoming = record(Holdings, &listed.own, holdings);
        let under =
            builder.put_adjusted(Holdings, top, incoming, holdings, |next| self.owner.mark(next));
        for (item, &stored) in listed.items.iter().zip(items) {
            match stored.filter(|stored| self.pairing == Pairing::Hrid && !self.may_take(stored)) {
                Some(foreign) => {
                    builder.refuse(Item, under, item.record.clone(), foreign_hrid(foreign))
                }
                None => builder.put(Item, under, record(Item, item, stored), stored),
            };
        }
    }

    fn may_take(&self, item: &Held) -> bool {
        let holdings = item.parent(Item).and_then(|id| self.context.stored.by_id(Holdings, id));
        holdings.is_some_and(|holdings| self.owner.may_take_from(&holdings.json))
    }

    /// Another record's holdings pass only as they are stored, as when a fetched set is sent back.
    fn plan_anothers(
        &self,
        builder: &mut Builder,
        top: usize,
        listed: &IncomingHoldings,
        (holdings, items): (Option<&Held>, Vec<Option<&Held>>),
        refusal: Refusal,
    ) {
        let as_stored = |kind, incoming: &Incoming, stored: Option<&Held>| {
            stored.is_some_and(|stored| {
                likeness::is_alike(kind, &incoming.record, stored, &RecordInstructions::default())
            })
        };
        let is_as_stored = as_stored(Holdings, &listed.own, holdings)
            && listed.items.iter().zip(&items).all(|(item, stored)| as_stored(Item, item, *stored));
        if let Some(holdings) = holdings.filter(|_| is_as_stored) {
            let under = builder.confirm(Holdings, top, holdings);
            for item in items.into_iter().flatten() {
                builder.confirm(Item, under, item);
            }
        } else {
            let under = builder.refuse(Holdings, top, listed.own.record.clone(), refusal);
            for item in &listed.items {
                builder.put(Item, under, item.record.clone(), None);
            }
        }
    }
}

fn foreign_hrid(stored: &Held) -> Refusal {
    let text =
        format!("The HRID {} belongs to another institution", stored.hrid().unwrap_or_default());
    Refusal::invalid("The HRID belongs to another institution", text)
}
