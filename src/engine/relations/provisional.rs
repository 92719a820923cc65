//! Stand-ins for instances that relations name and that do not exist yet.

use std::collections::HashMap;

use uuid::Uuid;

use super::Directory;
use crate::{
    engine::{
        Engine,
        bulk::{Bulk, Errand, Mode},
        run::Fate,
    },
    folio::{Field, Outage},
    model::{
        failure::{Failure, Refusal, Transaction},
        key::Key,
        metrics::Entity,
        record::{Record, RecordKind},
    },
    plan::{self, Action},
};

/// A relation entry's data for an instance that is missing.
pub(super) struct Offer<'a> {
    pub(super) hrid: &'a Key,
    pub(super) data: &'a Record,
    pub(super) result: OfferResult,
}

#[derive(Clone, Default)]
pub(super) enum OfferResult {
    /// Not tried: another offer, or another writer, created the instance.
    #[default]
    Unused,
    Created(Record),
    Refused(Box<Failure>),
}

impl Engine {
    /// Tries each instance's offers in order until one is accepted.
    pub(super) async fn create_provisionals(
        &self,
        offers: &mut [Offer<'_>],
        known: &mut Directory,
    ) -> Result<(), Outage> {
        let mut open: Vec<usize> = (0..offers.len()).collect();
        while !open.is_empty() {
            let mut first_of: HashMap<&Key, usize> = HashMap::new();
            let firsts: Vec<usize> = open
                .iter()
                .copied()
                .filter(|&at| *first_of.entry(offers[at].hrid).or_insert(at) == at)
                .collect();
            self.try_offers(offers, &firsts, known).await?;
            open.retain(|&at| {
                let first = first_of[offers[at].hrid];
                let is_refused = matches!(offers[first].result, OfferResult::Refused(_));
                let is_alike = offers[at].data == offers[first].data;
                if is_refused && is_alike {
                    offers[at].result = offers[first].result.clone();
                }
                is_refused && !is_alike
            });
        }
        Ok(())
    }

    async fn try_offers(
        &self,
        offers: &mut [Offer<'_>],
        due: &[usize],
        known: &mut Directory,
    ) -> Result<(), Outage> {
        let mut sendable = Vec::new();
        for &at in due {
            match plan::relations::provisional(offers[at].hrid, offers[at].data, Uuid::new_v4) {
                (id, Action::Create(next)) => sendable.push((at, id, next)),
                (_, Action::Refuse { next, refusal }) => offers[at].result = refused(refusal, next),
                _ => {}
            }
        }
        let errands = sendable.iter().map(|(_, id, next)| Errand::create(*id, next)).collect();
        let (fates, ended) =
            Bulk::new(self, RecordKind::Instance, Mode::Create, errands).send().await;
        let mut overtaken = Vec::new();
        for ((at, id, next), fate) in sendable.into_iter().zip(fates) {
            match fate {
                Fate::Done => {
                    known.insert(offers[at].hrid, id);
                    offers[at].result = OfferResult::Created(next);
                }
                Fate::Refused(refusal) => offers[at].result = refused(refusal, next),
                Fate::Outdated(refusal) => overtaken.push((at, refusal, next)),
                Fate::Pending | Fate::Skipped => {}
            }
        }
        ended?;
        let hrids: Vec<&str> = overtaken.iter().map(|(at, ..)| offers[*at].hrid.as_str()).collect();
        known.learn(&self.inventory.records_by(RecordKind::Instance, Field::Hrid, &hrids).await?);
        for (at, refusal, next) in overtaken {
            if known.by_hrid(offers[at].hrid).is_none() {
                offers[at].result = refused(refusal, next);
            }
        }
        Ok(())
    }
}

fn refused(refusal: Refusal, instance: Record) -> OfferResult {
    let refusal = refusal.summarised("There was an error creating provisional Instances");
    OfferResult::Refused(Box::new(refusal.of(Entity::Instance, Transaction::Create, instance)))
}
