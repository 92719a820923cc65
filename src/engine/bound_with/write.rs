//! Reads and writes bound-with parts.

use std::collections::{BTreeMap, HashMap, HashSet};

use uuid::Uuid;

use crate::{
    engine::{
        Engine,
        links::Creation,
        listing::listed_link,
        run::{Fate, Run},
    },
    folio::Outage,
    model::{
        failure::{Refusal, Transaction},
        link::StoredLink,
        listing::ListedAction,
        metrics::{Entity::BoundWithPart, Operation, Outcome},
        record::{Record, RecordKind::Item},
        report::Report,
    },
    plan::{bound_with::Host, relations::ListPlan},
};

pub(super) struct Planned {
    pub(super) set: usize,
    pub(super) host: Host,
    pub(super) plan: ListPlan,
    /// An entry failed, so nothing is deleted.
    pub(super) is_partial: bool,
}

impl Engine {
    pub(super) async fn bind(
        &self,
        mut planned: Vec<Planned>,
        new_holdings: &HashSet<Uuid>,
        report: &mut Report,
    ) -> Result<(), Outage> {
        // The own part first: once the others are in, a resend would not add it.
        let (firsts, others): (Vec<_>, Vec<_>) = (planned.iter())
            .flat_map(|own| own.plan.creates.iter().map(|link| (own.host.home, link)))
            .partition(|(home, link)| link.lower == Some(*home));
        let [firsts, others] =
            [firsts, others].map(|links| Vec::from_iter(links.into_iter().map(|(_, link)| link)));
        let (firsts, ended) = self.create_links(&firsts).await;
        let (others, ended) = match ended {
            Ok(()) => self.create_links(&others).await,
            Err(outage) => (Vec::new(), Err(outage)),
        };
        let (mut firsts, mut others) = (firsts.into_iter(), others.into_iter());
        let (mut deletes, mut own_parts) = (Vec::new(), Vec::new());
        let mut rebound = BTreeMap::new();
        for Planned { set, host, plan, is_partial } in &mut planned {
            for link in &plan.creates {
                let creations =
                    if link.lower == Some(host.home) { &mut firsts } else { &mut others };
                match creations.next().flatten() {
                    Some(Creation::Refused(refusal)) => {
                        refuse(*set, refusal, link.to_row(), report);
                        *is_partial = true;
                    }
                    _ if link.lower == Some(host.home) => {}
                    Some(Creation::Found(_)) => {}
                    Some(Creation::Created(_)) => {
                        if link.lower.is_some_and(|other| !new_holdings.contains(&other)) {
                            rebound.insert(host.item, *set);
                        }
                        report.list(|| [listed_link(*set, ListedAction::Create, link)]);
                        report.metrics.count(BoundWithPart, Operation::Create, Outcome::Completed);
                    }
                    None => {
                        report.metrics.count(BoundWithPart, Operation::Create, Outcome::Pending)
                    }
                }
            }
            for row in plan.deletes.drain(..) {
                match (host.is_own(&row.link), *is_partial, &ended) {
                    (true, false, _) => own_parts.push(row),
                    (true, true, _) if row.link.lower == host.former_home => own_parts.push(row),
                    (true, true, _) => {}
                    (false, false, Ok(())) => deletes.push((*set, row)),
                    (false, _, ended) => {
                        let outcome =
                            if ended.is_ok() { Outcome::Skipped } else { Outcome::Pending };
                        report.metrics.count(BoundWithPart, Operation::Delete, outcome);
                    }
                }
            }
        }
        ended?;
        // Storage dates the titles that an item is bound with as it is written: now, the old and the new.
        rebound.extend(deletes.iter().filter_map(|(set, row)| Some((row.link.upper?, *set))));
        self.rewrite(Item, &rebound, "BOUND_WITH_CHANGED", report).await?;
        self.delete_links(&deletes, report).await?;
        self.delete_rows(own_parts.iter()).await.1
    }

    /// For items that have lost their last links in different lanes.
    pub(in crate::engine) async fn dissolve_lone_parts(&self, runs: &[Run]) -> Result<(), Outage> {
        let unbound =
            runs.iter().flat_map(|run| &run.unbound).filter(|(_, fate)| *fate == Fate::Done);
        let items: Vec<Uuid> = unbound.filter_map(|(row, _)| row.link.upper).collect();
        self.dissolve(&items, &HashSet::new()).await
    }

    /// An item that is left with the part for its own holdings is no bound-with any more.
    /// That part goes before those that are `leaving`, as a resend finds the item only by them.
    pub(super) async fn dissolve(
        &self,
        items: &[Uuid],
        leaving: &HashSet<Uuid>,
    ) -> Result<(), Outage> {
        let mut lone = self.parts_by_item(items).await?;
        lone.retain(|_, parts| {
            parts.retain(|part| !leaving.contains(&part.id));
            parts.len() == 1
        });
        let homes = self.homes_of(&Vec::from_iter(lone.keys().copied())).await?;
        lone.retain(|item, parts| parts[0].link.lower.as_ref() == homes.get(item));
        self.delete_rows(lone.values().flatten()).await.1
    }

    pub(in crate::engine) async fn parts_by_item(
        &self,
        items: &[Uuid],
    ) -> Result<HashMap<Uuid, Vec<StoredLink>>, Outage> {
        let mut by_item: HashMap<Uuid, Vec<StoredLink>> = HashMap::new();
        for part in self.inventory.bound_with_parts(Item, items).await? {
            by_item.entry(part.link.upper.unwrap_or_default()).or_default().push(part);
        }
        Ok(by_item)
    }

    /// The holdings of each item that exists.
    pub(super) async fn homes_of(&self, items: &[Uuid]) -> Result<HashMap<Uuid, Uuid>, Outage> {
        let items = self.inventory.records_by_id(Item, items).await?;
        Ok(items.iter().filter_map(|item| Some((item.id, item.parent(Item)?))).collect())
    }
}

pub(super) fn refuse(set: usize, refusal: Refusal, entity: Record, report: &mut Report) {
    report.metrics.count(BoundWithPart, Operation::Create, Outcome::Failed);
    report.fail(set, refusal.of(BoundWithPart, Transaction::Create, entity));
}
