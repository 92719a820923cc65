//! Binds items with other titles' holdings, after the round in which the items were written.

mod unbind;
mod write;

use std::{
    collections::{HashMap, HashSet},
    mem,
};

use futures::try_join;
use uuid::Uuid;

pub(super) use self::unbind::wait_for_unbinding;
use self::write::{Planned, refuse};
use super::{
    Engine,
    run::{Fate, Run},
};
use crate::{
    folio::{Field, Outage},
    model::{
        fold,
        key::Key,
        link::Link,
        metrics::{Entity::BoundWithPart, Operation, Outcome},
        record::{
            Properties,
            RecordKind::{Holdings, Item},
        },
        report::Report,
        request::RecordSet,
    },
    plan::bound_with::{self as plan, Host},
};

/// An item that has a list, or has moved.
struct Stated<'a> {
    set: usize,
    item: Uuid,
    former_home: Option<Uuid>,
    list: Option<&'a [Key]>,
    /// Its set has a slip, so the list deletes nothing.
    is_doubtful: bool,
}

/// Whether more holdings may yet be created.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    BetweenRounds,
    Last,
}

#[derive(Default)]
pub(super) struct Bindings<'a> {
    due: Vec<Stated<'a>>,
    /// Lists with an unknown HRID, and what follows them for the same item.
    postponed: Vec<Stated<'a>>,
    /// The holdings that the request has created, which has dated their titles just now.
    new_holdings: HashSet<Uuid>,
}

impl Stated<'_> {
    fn named(&self) -> impl Iterator<Item = &Key> {
        let mut seen = HashSet::new();
        self.list.into_iter().flatten().filter(move |hrid| seen.insert(*hrid))
    }

    fn skip(&self, report: &mut Report) {
        for _ in self.named() {
            report.metrics.count(BoundWithPart, Operation::Create, Outcome::Skipped);
        }
    }
}

impl<'a> Bindings<'a> {
    pub(super) fn add(&mut self, set: &'a RecordSet, run: &Run, report: &mut Report) {
        let lists: HashMap<&str, &[Key]> =
            set.bindings.iter().map(|own| (own.item.folded(), own.holdings.as_slice())).collect();
        let created = run.plan.of_kind(Holdings).filter(|(_, own)| own.action.stored().is_none());
        self.new_holdings.extend(created.map(|(_, own)| own.id));
        for (position, change) in run.plan.of_kind(Item) {
            let Some(next) = change.action.next() else { continue };
            let home = change.action.stored().and_then(|stored| stored.parent(Item));
            let hrid = next.text("hrid").filter(|_| !lists.is_empty()).map(fold::case_and_accents);
            let stated = Stated {
                set: run.set,
                item: change.id,
                former_home: home.filter(|home| Some(*home) != next.uuid("holdingsRecordId")),
                list: hrid.and_then(|hrid| lists.get(&*hrid).copied()),
                is_doubtful: set.slips.has_keys(),
            };
            if run.fates[position] != Fate::Done {
                stated.skip(report);
            } else if stated.list.is_some() || stated.former_home.is_some() {
                self.due.push(stated);
            }
        }
    }

    pub(super) async fn apply(
        &mut self,
        engine: &Engine,
        stage: Stage,
        report: &mut Report,
    ) -> Result<(), Outage> {
        let mut all = mem::take(&mut self.due);
        if stage == Stage::Last {
            all.splice(0..0, mem::take(&mut self.postponed));
        }
        let waiting: HashSet<Uuid> = self.postponed.iter().map(|stated| stated.item).collect();
        self.postponed.extend(all.extract_if(.., |stated| waiting.contains(&stated.item)));
        // An item that comes again must see what its earlier list has done.
        while !all.is_empty() {
            let mut seen = HashSet::new();
            let wave = all.extract_if(.., |stated| seen.insert(stated.item)).collect();
            let planned = self.plan(engine, wave, stage, report).await?;
            engine.bind(planned, &self.new_holdings, report).await?;
        }
        Ok(())
    }

    async fn plan(
        &mut self,
        engine: &Engine,
        wave: Vec<Stated<'a>>,
        stage: Stage,
        report: &mut Report,
    ) -> Result<Vec<Planned>, Outage> {
        let items: Vec<Uuid> = wave.iter().map(|stated| stated.item).collect();
        let hrids: Vec<&str> = wave.iter().flat_map(Stated::named).map(Key::as_str).collect();
        let (parts, holdings) = try_join!(
            engine.parts_by_item(&items),
            engine.inventory.records_by(Holdings, Field::Hrid, &hrids)
        )?;
        let holdings: HashMap<String, Uuid> = (holdings.iter())
            .filter_map(|own| Some((fold::case_and_accents(own.hrid()?), own.id)))
            .collect();
        let binding = wave.iter().filter(|stated| stated.named().next().is_some());
        let concerned = binding.map(|stated| stated.item).chain(parts.keys().copied());
        // A later set may have moved or dropped an item.
        let homes = engine.homes_of(&Vec::from_iter(concerned)).await?;

        let mut planned = Vec::new();
        for stated in wave {
            let Stated { set, item, former_home, list, is_doubtful } = stated;
            let Some(&home) = homes.get(&item) else {
                stated.skip(report);
                continue;
            };
            if stage == Stage::BetweenRounds
                && stated.named().any(|hrid| !holdings.contains_key(hrid.folded()))
            {
                self.postponed.push(stated);
                continue;
            }
            let (mut others, mut is_partial) = (Vec::new(), is_doubtful);
            for hrid in stated.named() {
                let refusal = match holdings.get(hrid.folded()) {
                    Some(&id) if id != home => {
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
            let host = Host { item, home, former_home };
            let stored = parts.get(&item).map_or(&[][..], Vec::as_slice);
            let plan = host.plan(list.map(|_| others.as_slice()), stored);
            planned.push(Planned { set, host, plan, is_partial });
        }
        Ok(planned)
    }
}
