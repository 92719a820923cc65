//! Creates and deletes the rows of relations and bound-withs. Storage has no bulk call for either.

use std::sync::OnceLock;

use futures::{FutureExt, StreamExt, stream};
use uuid::Uuid;

use super::{Engine, listing::listed_link, run::Fate};
use crate::{
    folio::{Answer, Fault, Outage},
    model::{
        failure::{Refusal, Transaction},
        link::{Link, StoredLink},
        listing::ListedAction,
        metrics::Operation,
        record::Properties,
        relation::SiblingKind,
        report::Report,
    },
};

pub(super) const CREATE_FAILED: &str =
    "UpdatePlan using repository: There was an error creating instance relations";

/// What came of creating a link.
pub(super) enum Creation {
    Created(StoredLink),
    /// Another writer was quicker.
    Found(StoredLink),
    Refused(Refusal),
}

impl Engine {
    /// One result for each link; `None` for those that an outage came before.
    pub(super) async fn create_links(
        &self,
        links: &[&Link],
    ) -> (Vec<Option<Creation>>, Result<(), Outage>) {
        let is_used =
            |kind: &SiblingKind| links.iter().any(|link| link.sibling_kind() == Some(*kind));
        let kinds: Vec<SiblingKind> = SiblingKind::ALL.into_iter().filter(is_used).collect();
        let without_type = match self.inventory.provide_types(&kinds).await {
            Ok(refused) => refused,
            Err(outage) => return (links.iter().map(|_| None).collect(), Err(outage)),
        };
        let create = async |link: &Link| match link
            .sibling_kind()
            .and_then(|kind| without_type.get(&kind))
        {
            Some(refusal) => Ok(Creation::Refused(refusal.clone())),
            None => self.create_link(link).await,
        };
        self.until_outage(links.iter().map(|link| create(link)).collect()).await
    }

    async fn create_link(&self, link: &Link) -> Result<Creation, Outage> {
        let mut id = link.derived_id();
        loop {
            let mut row = link.to_row();
            row.set_uuid("id", id);
            let rejection = match self.inventory.create_link(link.kind, row.clone()).await? {
                Answer::Foreseen(refused) if !refused.is_empty() => {
                    return Ok(Creation::Refused(refused[0].1.clone()));
                }
                Answer::Done | Answer::Foreseen(_) => {
                    return Ok(Creation::Created(StoredLink { id, link: link.clone(), row }));
                }
                Answer::Rejected(rejection) => rejection,
            };
            match rejection.fault {
                Fault::Unexplained(outage) => return Err(outage),
                Fault::DuplicateId if id == link.derived_id() || rejection.is_repeat => {
                    match self.inventory.storage.link_by_id(link.kind, id).await? {
                        Some(existing) if existing.link == *link => {
                            return Ok(if rejection.is_repeat {
                                Creation::Created(existing)
                            } else {
                                Creation::Found(existing)
                            });
                        }
                        // Staff have since edited the row of that id into another relation.
                        _ => id = Uuid::new_v4(),
                    }
                }
                _ => return Ok(Creation::Refused(rejection.refusal)),
            }
        }
    }

    /// Deletes rows, each on behalf of a set, counts them, and returns those that are gone.
    pub(super) async fn delete_links<'a>(
        &self,
        rows: &'a [(usize, StoredLink)],
        report: &mut Report,
    ) -> Result<Vec<&'a StoredLink>, Outage> {
        let (fates, ended) = self.delete_rows(rows.iter().map(|(_, row)| row)).await;
        let mut gone = Vec::new();
        for ((set, row), fate) in rows.iter().zip(fates) {
            report_deletion(*set, row, &fate, report);
            gone.extend((fate == Fate::Done).then_some(row));
        }
        ended.map(|()| gone)
    }

    /// One fate for each row.
    pub(super) fn delete_rows<'a, Rows: Iterator<Item = &'a StoredLink>>(
        &'a self,
        rows: Rows,
    ) -> impl Future<Output = (Vec<Fate>, Result<(), Outage>)> + use<'a, Rows> {
        let deletes = self.until_outage(rows.map(|row| self.delete_link(row)).collect());
        deletes.map(|(fates, ended)| {
            (fates.into_iter().map(|fate| fate.unwrap_or(Fate::Pending)).collect(), ended)
        })
    }

    async fn delete_link(&self, row: &StoredLink) -> Result<Fate, Outage> {
        Ok(match self.inventory.delete_link(row).await?.unless_unexplained()? {
            Answer::Done | Answer::Foreseen(_) => Fate::Done,
            Answer::Rejected(rejection) => Fate::Refused(rejection.refusal),
        })
    }

    /// Runs calls side by side. After an outage, none is started and none is cancelled.
    pub(super) async fn until_outage<T>(
        &self,
        writes: Vec<impl Future<Output = Result<T, Outage>>>,
    ) -> (Vec<Option<T>>, Result<(), Outage>) {
        let outage = OnceLock::new();
        let guarded: Vec<_> =
            writes.into_iter().map(|write| unless_outage(write, &outage)).collect();
        let results =
            stream::iter(guarded).buffered(self.inventory.storage.write_lanes()).collect().await;
        (results, outage.into_inner().map_or(Ok(()), Err))
    }
}

pub(super) fn report_deletion(set: usize, row: &StoredLink, fate: &Fate, report: &mut Report) {
    let entity = row.link.kind.into();
    report.metrics.count(entity, Operation::Delete, fate.outcome());
    match fate {
        Fate::Done => report.list(|| [listed_link(set, ListedAction::Delete, &row.link)]),
        Fate::Refused(refusal) => {
            report.fail(set, refusal.clone().of(entity, Transaction::Delete, row.row.clone()));
        }
        _ => {}
    }
}

async fn unless_outage<T>(
    write: impl Future<Output = Result<T, Outage>>,
    outage: &OnceLock<Outage>,
) -> Option<T> {
    if outage.get().is_some() {
        return None;
    }
    write.await.map_err(|error| outage.set(error)).ok()
}
