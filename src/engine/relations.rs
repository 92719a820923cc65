//! The last stage of an upsert: relations, when every instance that they may name is in place.

use std::{
    collections::{BTreeMap, HashSet},
    mem,
};

use uuid::Uuid;

use super::{
    Engine,
    links::{CREATE_FAILED, Creation},
    listing::listed_link,
    provisional::{Directory, Offer, OfferResult},
};
use crate::{
    folio::Outage,
    model::{
        failure::{Refusal, Transaction},
        listing::{ListedAction, ListedChange},
        metrics::{Entity, Operation, Outcome},
        record::StoredRecord,
        relation::{Link, RelationEntry, RelationList, StatedList, StoredLink, Target},
        report::Report,
        request::RecordSet,
    },
    plan::relations::{self as plan, Links, ListPlan},
};

#[derive(Default)]
pub(super) struct Relations<'a> {
    known: Directory,
    links: Links,
    /// By the position of their set: its instance, if storage has it, and its lists.
    stated: BTreeMap<usize, (Option<Uuid>, &'a [StatedList])>,
}

/// One list of one set, with its entries resolved.
struct Wanted {
    set: usize,
    owner: Uuid,
    list: RelationList,
    links: Vec<Link>,
    /// An entry failed. The list then deletes nothing: the old may be what the entry was to replace.
    is_partial: bool,
}

impl<'a> Relations<'a> {
    pub(super) fn learn(&mut self, links: Vec<StoredLink>, targets: &[StoredRecord]) {
        links.into_iter().for_each(|link| self.links.insert(link));
        self.known.learn(targets);
    }

    pub(super) fn add(&mut self, position: usize, set: &'a RecordSet, instance: Option<Uuid>) {
        if let Some((hrid, id)) = set.hrid().zip(instance) {
            self.known.insert(hrid, id);
        }
        if !set.relations.is_empty() {
            self.stated.insert(position, (instance, &set.relations));
        }
    }

    pub(super) async fn apply(
        &mut self,
        engine: &Engine,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let mut lists = Vec::new();
        for (set, (owner, stated)) in mem::take(&mut self.stated) {
            for stated in stated {
                match owner {
                    Some(owner) => lists.push((set, owner, stated)),
                    None => stated.entries.iter().for_each(|_| {
                        report.metrics.count(
                            stated.list.kind().into(),
                            Operation::Create,
                            Outcome::Skipped,
                        );
                    }),
                }
            }
        }
        let wanted = self.resolve(engine, &lists, report).await?;

        // Lists share their calls until one depends on what an earlier one changes.
        let mut group: Vec<(Wanted, ListPlan)> = Vec::new();
        let mut changing = HashSet::new();
        for wanted in wanted {
            if changing.contains(&(wanted.owner, wanted.list)) {
                self.apply_group(engine, mem::take(&mut group), report).await?;
                changing.clear();
            }
            let plan = plan::plan_list(wanted.owner, wanted.list, &wanted.links, &self.links);
            let changed = plan.creates.iter().chain(plan.deletes.iter().map(|row| &row.link));
            changing.extend(changed.flat_map(Link::ends).map(|(owner, list, _)| (owner, list)));
            group.push((wanted, plan));
        }
        self.apply_group(engine, group, report).await
    }

    /// Finds or creates the instance that each entry names.
    async fn resolve(
        &mut self,
        engine: &Engine,
        lists: &[(usize, Uuid, &'a StatedList)],
        report: &mut Report,
    ) -> Result<Vec<Wanted>, Outage> {
        let entries = || lists.iter().flat_map(|(_, _, stated)| &stated.entries);
        let offered: Vec<_> = entries().map(|entry| self.offer(entry)).collect();
        let has_offer: Vec<bool> = offered.iter().map(Option::is_some).collect();
        let mut offers: Vec<Offer> = offered.into_iter().flatten().collect();
        engine.create_provisionals(&mut offers, &mut self.known).await?;

        let mut offers = offers.into_iter().map(|offer| offer.result);
        let mut results = has_offer
            .into_iter()
            .map(|has| has.then(|| offers.next()).flatten().unwrap_or_default());
        let mut all_wanted = Vec::new();
        for &(set, owner, stated) in lists {
            let mut wanted =
                Wanted { set, owner, list: stated.list, links: Vec::new(), is_partial: false };
            let mut seen = HashSet::new();
            for (entry, offer) in stated.entries.iter().zip(&mut results) {
                let is_new = seen.insert((&entry.target, &entry.type_id));
                if is_new || matches!(offer, OfferResult::Created(_)) {
                    self.resolve_entry(entry, offer, &mut wanted, report);
                }
            }
            all_wanted.push(wanted);
        }
        Ok(all_wanted)
    }

    fn offer(&self, entry: &'a RelationEntry) -> Option<Offer<'a>> {
        let Target::Hrid(hrid) = &entry.target else { return None };
        let data = entry.provisional.as_ref().filter(|data| plan::is_usable(data))?;
        self.known.find(&entry.target).is_none().then_some(Offer {
            hrid,
            data,
            result: OfferResult::Unused,
        })
    }

    fn resolve_entry(
        &self,
        entry: &RelationEntry,
        offer: OfferResult,
        wanted: &mut Wanted,
        report: &mut Report,
    ) {
        let entity = wanted.list.kind().into();
        let other = self.known.find(&entry.target);
        let link = wanted.list.link(wanted.owner, other, entry.type_id.clone());
        let provisional = match (&offer, other, &entry.target) {
            (OfferResult::Created(instance), ..) => {
                report.list(|| {
                    [ListedChange::new(
                        wanted.set,
                        Entity::Instance,
                        ListedAction::Create,
                        instance,
                    )
                    .because("PROVISIONAL")]
                });
                Some(Outcome::Completed)
            }
            (OfferResult::Refused(_), ..) | (_, None, Target::Hrid(_)) => Some(Outcome::Failed),
            _ => None,
        };
        if let Some(outcome) = provisional {
            report.metrics.count(entity, Operation::ProvisionalInstance, outcome);
        }
        let refused = |refusal: Refusal| refusal.of(entity, Transaction::Create, link.to_row());
        let failure = match (offer, other) {
            (OfferResult::Refused(failure), _) => *failure,
            (_, None) => refused(plan::unresolved(&entry.target).summarised(CREATE_FAILED)),
            (_, Some(other))
                if other == wanted.owner && !self.links.has(other, wanted.list, &link) =>
            {
                refused(plan::self_link())
            }
            (_, Some(_)) => return wanted.links.push(link),
        };
        report.metrics.count(entity, Operation::Create, Outcome::Failed);
        report.fail(wanted.set, failure);
        wanted.is_partial = true;
    }

    async fn apply_group(
        &mut self,
        engine: &Engine,
        mut group: Vec<(Wanted, ListPlan)>,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let creates: Vec<&Link> = group.iter().flat_map(|(_, plan)| &plan.creates).collect();
        let (creations, ended) = engine.create_links(&creates).await;
        let mut creations = creations.into_iter();
        let mut deletes = Vec::new();
        for (wanted, plan) in &mut group {
            let entity = wanted.list.kind().into();
            for (link, creation) in plan.creates.iter().zip(&mut creations) {
                self.record(link, creation, wanted, report);
            }
            for row in mem::take(&mut plan.deletes) {
                match ended {
                    Err(_) => report.metrics.count(entity, Operation::Delete, Outcome::Pending),
                    Ok(()) if wanted.is_partial => {
                        report.metrics.count(entity, Operation::Delete, Outcome::Skipped)
                    }
                    Ok(()) => deletes.push((wanted.set, row)),
                }
            }
            if let Some(echo) = report.echo.as_mut().filter(|_| !wanted.links.is_empty()) {
                echo.instance_relations
                    .insert(wanted.list, wanted.links.iter().map(Link::to_row).collect());
            }
        }
        ended?;
        for row in engine.delete_links(&deletes, report).await? {
            self.links.remove(row);
        }
        Ok(())
    }

    fn record(
        &mut self,
        link: &Link,
        creation: Option<Creation>,
        wanted: &mut Wanted,
        report: &mut Report,
    ) {
        let entity = link.kind.into();
        let outcome = match creation {
            None => Outcome::Pending,
            Some(Creation::Found(row)) => return self.links.insert(row),
            Some(Creation::Created(row)) => {
                report.list(|| [listed_link(wanted.set, ListedAction::Create, link)]);
                self.links.insert(row);
                Outcome::Completed
            }
            Some(Creation::Refused(refusal)) => {
                let failure = refusal.summarised(CREATE_FAILED).of(
                    entity,
                    Transaction::Create,
                    link.to_row(),
                );
                report.fail(wanted.set, failure);
                wanted.links.retain(|other| other != link);
                wanted.is_partial = true;
                Outcome::Failed
            }
        };
        report.metrics.count(entity, Operation::Create, outcome);
    }
}
