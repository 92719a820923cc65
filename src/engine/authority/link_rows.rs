//! Removes the link rows that no heading stands behind.
//!
//! Every instance under control is checked, changed or not. That is how a resend finishes what a failure left.

use std::collections::{BTreeMap, HashSet};

use futures::{StreamExt, stream};
use serde_json::json;
use uuid::Uuid;

use crate::{
    engine::{Engine, run::Fate},
    folio::{Outage, Ruling},
    model::{
        authority::{Headings, LinkAction, LinkEvent, LinkRow},
        failure::{Refusal, Transaction},
        metrics::Entity,
        record::{Record, RecordKind, StoredRecord},
        report::{OfSet, Report},
    },
    plan::authority::is_obsolete,
};

/// The rows of an instance that were to go, and why they could not.
type Removal = (Vec<LinkRow>, Option<Refusal>);

impl Engine {
    /// `sets` has the position of each instance's set.
    pub(super) async fn remove_obsolete_rows(
        &self,
        sets: &BTreeMap<Uuid, usize>,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let ids: Vec<Uuid> = sets.keys().copied().collect();
        let (rows, ended) = self
            .until_outage(ids.iter().map(|&id| self.inventory.storage.link_rows(id)).collect())
            .await;
        let mut rows: BTreeMap<Uuid, Option<Vec<LinkRow>>> = ids.into_iter().zip(rows).collect();
        rows.retain(|_, rows| rows.as_ref().is_none_or(|rows| !rows.is_empty()));
        // Read after the rows, so that a link which a cataloguer has just made is seen.
        let ids: Vec<Uuid> = rows.keys().copied().collect();
        let instances = self.inventory.records_by_id(RecordKind::Instance, &ids).await?;

        let unread = ended.err().map(|outage| outage.to_refusal());
        let remove = async |instance: &StoredRecord| match rows.get(&instance.id) {
            Some(Some(rows)) => self.remove_rows(instance.id, rows, Some(&instance.json)).await,
            _ => (Vec::new(), unread.clone()),
        };
        let removals: Vec<_> = instances.iter().map(remove).collect();
        let removals = stream::iter(removals).buffered(self.inventory.storage.write_lanes());
        for (instance, removal) in instances.iter().zip(removals.collect::<Vec<_>>().await) {
            if let Some(&set) = sets.get(&instance.id) {
                note(set, instance, removal, report);
            }
        }
        Ok(())
    }

    /// Before the instance goes, since a resend could not find them afterwards.
    /// `None` if they could not be removed.
    pub(in crate::engine) async fn take_rows(
        &self,
        instance: &StoredRecord,
        report: &mut Report,
    ) -> Option<Vec<LinkRow>> {
        let removal = match self.inventory.storage.link_rows(instance.id).await {
            Ok(rows) => self.remove_rows(instance.id, &rows, None).await,
            Err(outage) => (Vec::new(), Some(outage.to_refusal())),
        };
        if removal.1.is_none() {
            return Some(removal.0);
        }
        note(0, instance, removal, report);
        None
    }

    /// Reports the links of an instance that is gone, or gives one that has stayed its rows back.
    pub(in crate::engine) async fn settle_rows(
        &self,
        instance: &StoredRecord,
        fate: &Fate,
        rows: Vec<LinkRow>,
        report: &mut Report,
    ) {
        if *fate == Fate::Done {
            let unlinked = Headings::links(&instance.json).map(|(list, authority)| LinkEvent {
                hrid: instance.hrid().map(str::to_owned),
                property: Some(list),
                authority_id: Some(authority),
                action: LinkAction::Unlinked,
            });
            report.authority_links.extend(unlinked.map(|value| OfSet { set: 0, value }));
        } else if !rows.is_empty() {
            // After an outage the delete may have taken effect all the same.
            let found = self.inventory.records_by_id(RecordKind::Instance, &[instance.id]).await;
            if found.is_ok_and(|found| found.is_empty()) {
                return;
            }
            let Some(refusal) = self.replace_rows(instance.id, &rows).await else { return };
            let refusal =
                refusal.summarised("The instance stayed, but its authority links are gone");
            report
                .fail(0, refusal.of(Entity::AuthorityLink, Transaction::Create, entity(instance)));
        }
        note(0, instance, (rows, None), report);
    }

    async fn remove_rows(&self, id: Uuid, rows: &[LinkRow], instance: Option<&Record>) -> Removal {
        let (obsolete, rest): (Vec<_>, Vec<_>) =
            rows.iter().cloned().partition(|row| is_obsolete(row, instance));
        let refusal = if obsolete.is_empty() { None } else { self.replace_rows(id, &rest).await };
        (obsolete, refusal)
    }

    async fn replace_rows(&self, id: Uuid, rows: &[LinkRow]) -> Option<Refusal> {
        if self.inventory.is_dry_run() {
            return None;
        }
        match self.inventory.storage.replace_link_rows(id, rows).await {
            Ok(Ruling::Accepted(())) => None,
            Ok(Ruling::Overtaken(refusal) | Ruling::Refused(refusal)) => Some(refusal),
            Err(outage) => Some(outage.to_refusal()),
        }
    }
}

/// A row has an entry of its own only if its heading has none, as after an earlier failure.
fn note(set: usize, instance: &StoredRecord, (rows, refusal): Removal, report: &mut Report) {
    if rows.is_empty() && refusal.is_none() {
        return;
    }
    let hrid = instance.hrid().map(str::to_owned);
    let action = if refusal.is_some() { LinkAction::Failed } else { LinkAction::Unlinked };
    let mut listed = HashSet::new();
    for OfSet { value: event, .. } in &mut report.authority_links {
        if event.action == LinkAction::Unlinked && event.hrid == hrid {
            event.action = action;
            listed.insert(event.authority_id);
        }
    }
    for row in rows.iter().filter(|row| listed.insert(row.authority())) {
        let (property, authority_id) = (row.list(), row.authority());
        let value = LinkEvent { hrid: hrid.clone(), property, authority_id, action };
        report.authority_links.push(OfSet { set, value });
    }
    if let Some(refusal) = refusal {
        let refusal =
            refusal.summarised("Obsolete authority links may be left. Send the set again.");
        report.fail(set, refusal.of(Entity::AuthorityLink, Transaction::Delete, entity(instance)));
    }
}

fn entity(instance: &StoredRecord) -> Record {
    let properties = [("instanceId", json!(instance.id)), ("hrid", json!(instance.hrid()))];
    properties.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}
