//! Binds items with other titles' holdings, when every holdings record of the request is in place.

use std::collections::{HashMap, HashSet};

use futures::try_join;
use uuid::Uuid;

use super::{
    Engine,
    links::Creation,
    listing::listed_link,
    run::{Fate, Run},
};
use crate::{
    folio::{Field, Outage},
    model::{
        failure::{Refusal, Transaction},
        fold,
        key::Key,
        link::{Link, StoredLink},
        listing::ListedAction,
        metrics::{Entity::BoundWithPart, Operation, Outcome},
        record::{
            Properties, Record,
            RecordKind::{Holdings, Item},
        },
        relation::Binding,
        report::Report,
        request::RecordSet,
    },
    plan::{bound_with as plan, relations::ListPlan},
};

/// One item's list.
struct Stated<'a> {
    set: usize,
    /// `None` if storage does not have it.
    item: Option<Uuid>,
    binding: &'a Binding,
}

struct Planned {
    set: usize,
    own: Uuid,
    plan: ListPlan,
    /// An entry failed, so nothing is deleted.
    is_partial: bool,
}

#[derive(Default)]
pub(super) struct Bindings<'a>(Vec<Stated<'a>>);

impl<'a> Bindings<'a> {
    pub(super) fn add(&mut self, set: &'a RecordSet, run: &Run) {
        if set.bindings.is_empty() {
            return;
        }
        let listed = run.plan.of_kind(Item).filter(|(_, change)| change.action.next().is_some());
        let in_place: HashMap<String, Uuid> = listed
            .filter(|(position, _)| run.can_hold(*position))
            .filter_map(|(_, item)| {
                Some((fold::case_and_accents(item.action.next()?.text("hrid")?), item.id))
            })
            .collect();
        self.0.extend(set.bindings.iter().map(|binding| Stated {
            set: run.set,
            item: in_place.get(binding.item.folded()).copied(),
            binding,
        }));
    }

    pub(super) async fn apply(
        &mut self,
        engine: &Engine,
        report: &mut Report,
    ) -> Result<(), Outage> {
        self.0.sort_by_key(|stated| stated.set);
        // An item that comes again must see what its earlier list has done.
        let mut waves: Vec<Vec<&Stated>> = Vec::new();
        let mut turns: HashMap<&Key, usize> = HashMap::new();
        for stated in &self.0 {
            let turn =
                *turns.entry(&stated.binding.item).and_modify(|turn| *turn += 1).or_insert(0);
            waves.resize_with(waves.len().max(turn + 1), Vec::new);
            waves[turn].push(stated);
        }
        for wave in waves {
            let planned = engine.plan_bindings(&wave, report).await?;
            engine.bind(planned, report).await?;
        }
        Ok(())
    }
}

impl Engine {
    async fn plan_bindings(
        &self,
        wave: &[&Stated<'_>],
        report: &mut Report,
    ) -> Result<Vec<Planned>, Outage> {
        let items: Vec<Uuid> = wave.iter().filter_map(|stated| stated.item).collect();
        let named = wave.iter().flat_map(|stated| &stated.binding.holdings);
        let hrids: Vec<&str> = named.map(Key::as_str).collect();
        let (parts, holdings) = try_join!(
            self.parts_by_item(&items),
            self.inventory.records_by(Holdings, Field::Hrid, &hrids)
        )?;
        let holdings: HashMap<String, Uuid> = (holdings.iter())
            .filter_map(|own| Some((fold::case_and_accents(own.hrid()?), own.id)))
            .collect();
        let binding = wave.iter().filter(|stated| !stated.binding.holdings.is_empty());
        let concerned = binding.filter_map(|stated| stated.item).chain(parts.keys().copied());
        // A later set may have moved or dropped an item.
        let homes = self.homes_of(&Vec::from_iter(concerned)).await?;

        let mut planned = Vec::new();
        for &&Stated { set, item, binding } in wave {
            let mut seen = HashSet::new();
            let named = binding.holdings.iter().filter(|hrid| seen.insert(*hrid));
            let Some((item, &own)) = item.and_then(|item| Some((item, homes.get(&item)?))) else {
                named.for_each(|_| {
                    report.metrics.count(BoundWithPart, Operation::Create, Outcome::Skipped)
                });
                continue;
            };
            let (mut others, mut is_partial) = (Vec::new(), false);
            for hrid in named {
                let refusal = match holdings.get(hrid.folded()) {
                    Some(&id) if id != own => {
                        others.push(id);
                        continue;
                    }
                    Some(_) => plan::own_holdings(),
                    None => plan::unknown_holdings(hrid),
                };
                let mut entity = Link::bound_with(item, None).to_row();
                entity.insert("hrid".to_owned(), hrid.as_str().into());
                refuse(set, refusal, entity, report);
                is_partial = true;
            }
            let stored = parts.get(&item).map_or(&[][..], Vec::as_slice);
            planned.push(Planned {
                set,
                own,
                plan: plan::plan_parts(item, own, &others, stored),
                is_partial,
            });
        }
        Ok(planned)
    }

    async fn bind(&self, mut planned: Vec<Planned>, report: &mut Report) -> Result<(), Outage> {
        let creates: Vec<&Link> = planned.iter().flat_map(|own| &own.plan.creates).collect();
        let (creations, ended) = self.create_links(&creates).await;
        let mut creations = creations.into_iter();
        let (mut deletes, mut own_parts) = (Vec::new(), Vec::new());
        for Planned { set, own, plan, is_partial } in &mut planned {
            for (link, creation) in plan.creates.iter().zip(&mut creations) {
                match creation {
                    Some(Creation::Refused(refusal)) => {
                        refuse(*set, refusal, link.to_row(), report);
                        *is_partial = true;
                    }
                    _ if link.lower == Some(*own) => {}
                    Some(Creation::Found(_)) => {}
                    Some(Creation::Created(_)) => {
                        report.list(|| [listed_link(*set, ListedAction::Create, link)]);
                        report.metrics.count(BoundWithPart, Operation::Create, Outcome::Completed);
                    }
                    None => {
                        report.metrics.count(BoundWithPart, Operation::Create, Outcome::Pending)
                    }
                }
            }
            for row in plan.deletes.drain(..) {
                match (row.link.lower == Some(*own), *is_partial, &ended) {
                    (true, false, _) => own_parts.push(row),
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
        self.delete_links(&deletes, report).await?;
        self.delete_rows(own_parts.iter()).await.1
    }

    /// An item that is left with the part for its own holdings is no bound-with any more.
    pub(super) async fn dissolve_lone_parts(&self, runs: &[Run]) -> Result<(), Outage> {
        let unbound =
            runs.iter().flat_map(|run| &run.unbound).filter(|(_, fate)| *fate == Fate::Done);
        let items: Vec<Uuid> = unbound.filter_map(|(row, _)| row.link.upper).collect();
        let mut lone = self.parts_by_item(&items).await?;
        lone.retain(|_, parts| parts.len() == 1);
        let homes = self.homes_of(&Vec::from_iter(lone.keys().copied())).await?;
        lone.retain(|item, parts| parts[0].link.lower.as_ref() == homes.get(item));
        self.delete_rows(lone.values().flatten()).await.1
    }

    pub(super) async fn parts_by_item(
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
    async fn homes_of(&self, items: &[Uuid]) -> Result<HashMap<Uuid, Uuid>, Outage> {
        let items = self.inventory.records_by_id(Item, items).await?;
        Ok(items.iter().filter_map(|item| Some((item.id, item.parent(Item)?))).collect())
    }
}

fn refuse(set: usize, refusal: Refusal, entity: Record, report: &mut Report) {
    report.metrics.count(BoundWithPart, Operation::Create, Outcome::Failed);
    report.fail(set, refusal.of(BoundWithPart, Transaction::Create, entity));
}
