//! Finds or creates the instance that each entry names.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    Relations, Wanted,
    provisional::{Offer, OfferResult},
};
use crate::{
    engine::{Engine, links::CREATE_FAILED},
    folio::Outage,
    model::{
        failure::{Refusal, Transaction},
        listing::{ListedAction, ListedChange},
        metrics::{Entity, Operation, Outcome},
        relation::{RelationEntry, RelationList, RemarkWish, StatedList, Target},
        report::Report,
    },
    plan::relations::{self as plan, remarks::RemarkEdit},
};

impl<'a> Relations<'a> {
    pub(super) async fn resolve(
        &mut self,
        engine: &Engine,
        lists: &[(usize, Uuid, &'a StatedList)],
        report: &mut Report,
    ) -> Result<Vec<Wanted>, Outage> {
        let mut offered = Vec::new();
        for (_, _, stated) in lists {
            offered.extend(stated.entries.iter().map(|entry| self.offer(stated.list, entry)));
        }
        let has_offer: Vec<bool> = offered.iter().map(Option::is_some).collect();
        let mut offers: Vec<Offer> = offered.into_iter().flatten().collect();
        engine.create_provisionals(&mut offers, &mut self.known).await?;

        let mut offers = offers.into_iter().map(|offer| offer.result);
        let mut results = has_offer
            .into_iter()
            .map(|has| has.then(|| offers.next()).flatten().unwrap_or_default());
        let mut all_wanted = Vec::new();
        for &(set, owner, stated) in lists {
            let mut wanted = Wanted {
                set,
                owner,
                list: stated.list,
                extent: stated.extent,
                links: Vec::new(),
                remarks: Vec::new(),
                is_partial: self.doubtful.contains(&set),
            };
            let mut seen = HashSet::new();
            for (entry, offer) in stated.entries.iter().zip(&mut results) {
                // A repeat may still bring the volume.
                let is_new = seen.insert((&entry.target, &entry.type_id, &entry.remark));
                if is_new || matches!(offer, OfferResult::Created(_)) {
                    self.resolve_entry(entry, offer, &mut wanted, report);
                }
            }
            all_wanted.push(wanted);
        }
        Ok(all_wanted)
    }

    fn offer(&self, list: RelationList, entry: &'a RelationEntry) -> Option<Offer<'a>> {
        let Target::Hrid(hrid) = &entry.target else { return None };
        let data = entry.provisional.as_ref().filter(|data| plan::is_usable(data))?;
        (self.known.by_hrid(hrid).is_none() && plan::wrong_type(list, entry).is_none())
            .then_some(Offer { hrid, data, result: OfferResult::Unused })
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
        let link = wanted.list.link(wanted.owner, other, entry);
        let wrong_type = plan::wrong_type(wanted.list, entry);
        let provisional = match (&offer, other, &entry.target) {
            _ if wrong_type.is_some() => None,
            (OfferResult::Created(instance), ..) => {
                let (kind, action) = (Entity::Instance, ListedAction::Create);
                report.list(|| {
                    [ListedChange::new(wanted.set, kind, action, instance).because("PROVISIONAL")]
                });
                Some(Outcome::Completed)
            }
            (OfferResult::Refused(_), ..) | (_, None, Target::Hrid(_)) => Some(Outcome::Failed),
            _ => None,
        };
        if let Some(outcome) = provisional {
            report.metrics.count(entity, Operation::ProvisionalInstance, outcome);
        }
        let unresolved = || plan::unresolved(&entry.target).filter(|_| other.is_none());
        // What storage holds can be sent back, even if we would not create it.
        let flaw = || plan::flaw(&link).filter(|_| !self.links.has(&link));
        let refusal = wrong_type
            .or_else(|| unresolved().map(|refusal| refusal.summarised(CREATE_FAILED)))
            .or_else(flaw);
        let refused = |refusal: Refusal| refusal.of(entity, Transaction::Create, link.to_row());
        let failure = match (offer, refusal) {
            (OfferResult::Refused(failure), _) => *failure,
            (_, Some(refusal)) => refused(refusal),
            (_, None) => {
                let edit = |text| RemarkEdit::new(wanted.set, wanted.owner, &link, text);
                wanted.remarks.extend(match &entry.remark {
                    RemarkWish::Leave => None,
                    RemarkWish::Remove => edit(None),
                    RemarkWish::Set(text) => edit(Some(text)),
                });
                return wanted.links.push(link);
            }
        };
        report.metrics.count(entity, Operation::Create, Outcome::Failed);
        report.fail(wanted.set, failure);
        wanted.is_partial = true;
    }
}
