//! Sends the writes of one stage, each kind in the way that its module has for it.

use std::iter;

use futures::future::join_all;
use uuid::Uuid;

use super::{
    authorities::{self, unreachable_module},
    bulk, links,
    registrar::Registrar,
    side_by_side::Sent,
    witness::Witnesses,
};
use crate::{
    folio::{Outage, Storage},
    model::{metrics::Entity, record::RecordKind},
    plan::{Fate, Plan, Write},
};

/// Below this many records, a second lane costs more calls than it saves time.
const RECORDS_PER_LANE: usize = 30;

pub(super) struct Sender<'a> {
    storage: &'a Storage,
    witnesses: &'a Witnesses,
    registrar: Registrar<'a>,
}

impl<'a> Sender<'a> {
    pub(super) fn new(storage: &'a Storage, witnesses: &'a Witnesses, claimant: Uuid) -> Self {
        Self { storage, witnesses, registrar: Registrar::new(storage, claimant) }
    }

    /// Every write gets its fate, also after an outage.
    pub(super) async fn send(
        &mut self,
        groups: Vec<Vec<Write>>,
        plan: &mut Plan<'_>,
    ) -> Result<(), Outage> {
        let Some(entity) = groups.iter().flatten().next().map(|write| write.row.0) else {
            return Ok(());
        };
        let foreseen = self
            .witnesses
            .foresee(|| groups.iter().flatten().map(|own| plan.change(own)).collect());
        let (writes, (fates, ended)) = match (entity, entity.record_kind()) {
            _ if foreseen.is_err() => (groups.concat(), (Vec::new(), foreseen)),
            (_, Some(kind)) => self.send_records(kind, groups).await,
            (Entity::Authority, _) => {
                // One after the other, so that numbers follow the feed's order.
                let mut writes = groups.concat();
                writes.sort_by_key(|write| write.author.purpose.numbering().map(|own| own.turn));
                let (fates, ended) = self.registrar.write_all(&writes).await;
                ended.unwrap_or_else(|outage| {
                    plan.do_without_authorities(unreachable_module(&outage))
                });
                (writes, (fates, Ok(())))
            }
            (Entity::AuthorityLink, _) => {
                let writes = groups.concat();
                let version = |write: &Write| {
                    plan.current(write.author.set, (Entity::Instance, write.row.1))?.version
                };
                let sent = authorities::replace_link_rows(
                    self.storage,
                    &writes,
                    writes.iter().map(version).collect(),
                )
                .await;
                (writes, sent)
            }
            _ => {
                let writes = groups.concat();
                let sent = links::write_all(self.storage, &writes).await;
                (writes, sent)
            }
        };
        self.witnesses.note_fates(&writes, &fates);
        let fates = fates.into_iter().chain(iter::repeat(Fate::Pending));
        writes.into_iter().zip(fates).for_each(|(write, fate)| plan.record(write, fate));
        ended
    }

    /// Each group stays in one lane: storage locks an instance for every write under it,
    /// and two calls that meet on two instances can deadlock.
    async fn send_records(&self, kind: RecordKind, groups: Vec<Vec<Write>>) -> (Vec<Write>, Sent) {
        let count: usize = groups.iter().map(Vec::len).sum();
        let width = (count / RECORDS_PER_LANE).clamp(1, self.storage.batch_lanes());
        let (mut lanes, mut placed) = (vec![Vec::new(); width], 0);
        for group in groups.into_iter().filter(|group| !group.is_empty()) {
            let middle = placed + group.len() / 2;
            placed += group.len();
            lanes[middle * width / count].extend(group);
        }
        let (mut fates, mut ended) = (Vec::new(), Ok(()));
        // No lane is cancelled when another fails, so that every write is accounted for.
        for (own, lane_ended) in join_all(Vec::from_iter(
            lanes.iter().map(|lane| bulk::write_all(self.storage, kind, lane)),
        ))
        .await
        {
            fates.extend(own);
            ended = ended.and(lane_ended);
        }
        (lanes.into_iter().flatten().collect(), (fates, ended))
    }

    /// After an outage. Worth a try, and a resend mends the rest.
    pub(super) async fn mend(&mut self, mut writes: Vec<Write>, plan: &mut Plan<'_>) {
        for entity in [Entity::Item, Entity::Instance, Entity::AuthorityLink] {
            let own = writes.extract_if(.., |write| write.row.0 == entity).collect();
            let _ = self.send(vec![own], plan).await;
        }
    }
}
