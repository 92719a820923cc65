//! Creates and deletes relation rows. Storage has no bulk call for either.

use std::sync::OnceLock;

use futures::{StreamExt, stream};
use uuid::Uuid;

use super::{Engine, listing::listed_link, run::Fate};
use crate::{
    folio::{Answer, Fault, Outage},
    model::{
        failure::{Refusal, Transaction},
        listing::ListedAction,
        metrics::{Operation, Outcome},
        record::Properties,
        relation::{Link, StoredLink},
        report::Report,
    },
    plan::relations::row_id,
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
        self.until_outage(links.iter().map(|link| self.create_link(link)).collect()).await
    }

    async fn create_link(&self, link: &Link) -> Result<Creation, Outage> {
        let mut id = row_id(link);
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
                Fault::DuplicateId if id == row_id(link) || rejection.is_repeat => {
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
        let (fates, ended) =
            self.until_outage(rows.iter().map(|(_, row)| self.delete_link(row)).collect()).await;
        let mut gone = Vec::new();
        for ((set, row), fate) in rows.iter().zip(fates) {
            let entity = row.link.kind.into();
            report.metrics.count(
                entity,
                Operation::Delete,
                fate.as_ref().map_or(Outcome::Pending, Fate::outcome),
            );
            match fate {
                Some(Fate::Refused(refusal)) => {
                    report.fail(*set, refusal.of(entity, Transaction::Delete, row.row.clone()))
                }
                Some(_) => {
                    report.list(|| [listed_link(*set, ListedAction::Delete, &row.link)]);
                    gone.push(row);
                }
                None => {}
            }
        }
        ended.map(|()| gone)
    }

    async fn delete_link(&self, row: &StoredLink) -> Result<Fate, Outage> {
        match self.inventory.delete_link(row).await? {
            Answer::Done | Answer::Foreseen(_) => Ok(Fate::Done),
            Answer::Rejected(rejection) => match rejection.fault {
                Fault::Unexplained(outage) => Err(outage),
                _ => Ok(Fate::Refused(rejection.refusal)),
            },
        }
    }

    /// Runs writes side by side. After an outage, none is started and none is cancelled.
    async fn until_outage<T>(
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

async fn unless_outage<T>(
    write: impl Future<Output = Result<T, Outage>>,
    outage: &OnceLock<Outage>,
) -> Option<T> {
    if outage.get().is_some() {
        return None;
    }
    write.await.map_err(|error| outage.set(error)).ok()
}
