//! The holdings and items that a set lists.

use std::{
    cell::LazyCell,
    collections::{BTreeSet, HashMap, HashSet},
};

use uuid::Uuid;

use super::{
    dropped::Dropped,
    handover,
    instance::{Standing, Top},
    pairs::{Counterpart, Pairs},
    put::{Put, Wanted},
    shared::ids::Ids,
    succession,
    world::{Judgement, World},
};
use crate::{
    model::{
        failure::{Warning, WarningCode},
        merge,
        metrics::{Entity, Outcome},
        record::{
            Properties, Record,
            RecordKind::{self, Holdings, Item},
            StoredRecord, status_name,
        },
        report::EchoedHoldings,
        request::{Incoming, IncomingHoldings, RecordSet},
        row::Held,
        sameness::{is_stale, same_content},
    },
    plan::write::Purpose,
};

/// What became of them.
#[derive(Default)]
pub(super) struct Stock {
    /// For each, in the set's order: its id, if it is in place.
    pub(super) placed: Vec<Option<Uuid>>,
    pub(super) has_refusal: bool,
    /// The holdings that have come from another title.
    retitled: HashSet<Uuid>,
}

struct Lister<'a, 'w> {
    world: &'a mut World<'w>,
    set: &'a RecordSet,
    pairs: &'a Pairs<'a>,
    ids: Option<Ids>,
    stock: Stock,
    /// The items, which are settled together, with their positions.
    items: Vec<(usize, Put)>,
    /// Warnings that hold if the item at that position is written.
    cautions: HashMap<usize, Warning>,
}

pub(super) fn put(
    world: &mut World,
    set: &RecordSet,
    pairs: &Pairs,
    top: &Top,
    dropped: &[Dropped],
) -> Stock {
    let ids = pairs.owner.as_ref().map(|owner| Ids::new(top.id, &owner.name()));
    let stock = Stock { placed: vec![None; pairs.parts.len()], ..Stock::default() };
    let mut lister =
        Lister { world, set, pairs, ids, stock, items: Vec::new(), cautions: HashMap::new() };
    let mut position = 0;
    for listed in pairs.holdings(set) {
        let heritage = succession::heritage(set, pairs, (position, listed), dropped);
        lister.put_holdings(position, listed, heritage.as_ref().unwrap_or(&listed.own), top);
        position += 1 + listed.items.len();
    }
    let Lister { world, mut stock, items, mut cautions, .. } = lister;
    let (positions, mut items): (Vec<usize>, Vec<Put>) = items.into_iter().unzip();
    let givers = dropped.iter().filter(|own| own.kind == Item && own.causes.is_empty());
    handover::pass_barcodes(world, &mut items, &givers.map(|own| own.row.id).collect());
    for (position, put) in positions.into_iter().zip(items) {
        let row = put.key();
        if stock.settle(world, position, put) {
            cautions.remove(&position).into_iter().for_each(|caution| world.caution(row, caution));
        }
    }
    stock
}

impl Lister<'_, '_> {
    fn put_holdings(
        &mut self,
        position: usize,
        listed: &IncomingHoldings,
        own: &Incoming,
        top: &Top,
    ) {
        let put = self.propose(Holdings, position, own, top.id, None);
        let (id, stored) = (put.id, put.stored.clone());
        let is_reached = top.standing != Standing::Missing;
        let is_in_place = match is_reached {
            true => self.stock.settle(self.world, position, put),
            false => self.skip(&put),
        };
        let has_moved = stored.as_ref().is_some_and(|stored| stored.parent != Some(top.id));
        if is_in_place && has_moved && matches!(self.pairs.parts[position], Counterpart::Stored(_))
        {
            self.stock.retitled.insert(id);
        }
        let exists = is_reached && (is_in_place || stored.is_some()) && !listed.items.is_empty();
        let home = self
            .world
            .state()
            .get(Holdings, id)
            .filter(|_| exists)
            .map(|row| (row.clone(), row.text.open()));
        for (position, item) in (position + 1..).zip(&listed.items) {
            let put = self.propose(Item, position, item, id, home.as_ref());
            // Holdings that could not move must not gather items on their old title.
            let is_at_home = put.stored.as_ref().is_some_and(|stored| stored.parent == Some(id));
            if home.is_some() && (is_in_place || !has_moved || is_at_home) {
                self.items.push((position, put));
            } else {
                self.skip(&put);
            }
        }
    }

    fn skip(&mut self, put: &Put) -> bool {
        self.world.count(put.kind, put.operation(), Outcome::Skipped);
        false
    }

    fn propose(
        &mut self,
        kind: RecordKind,
        position: usize,
        incoming: &Incoming,
        parent: Uuid,
        home: Option<&(Held, Record)>,
    ) -> Put {
        let counterpart = &self.pairs.parts[position];
        let stored = counterpart.row().map(|row| self.world.open(row));
        let mut next = incoming.record.open();
        match (counterpart, &stored, &mut self.ids) {
            (Counterpart::Anothers(row), ..) => next = row.writable(),
            (_, Some(stored), _) => {
                next = merge::next_version(kind, next, stored, &self.set.instructions[kind])
            }
            (Counterpart::New, _, Some(ids)) => ids.identify(self.world, kind, incoming, &mut next),
            _ => {}
        }
        if let Counterpart::New | Counterpart::Stored(_) = counterpart {
            self.pairs
                .owner
                .iter()
                .filter(|_| kind == Holdings)
                .for_each(|owner| owner.mark(&mut next));
            next.set_uuid(kind.parent_property().unwrap_or_default(), parent);
        }
        let is_same = stored.as_ref().is_some_and(|stored| {
            let must_follow = |(row, holdings): &(Held, Record)| {
                self.stock.retitled.contains(&row.id) || is_stale(&stored.json, holdings)
            };
            same_content(kind, &stored.json, &next) && !home.is_some_and(must_follow)
        });
        self.cautions
            .extend(stored.and_then(|stored| Some((position, lost_status(&stored, &next)?))));
        let wanted = Wanted {
            kind,
            position,
            record: &mut next,
            stored: counterpart.row(),
            is_same,
            home: home.map(|(row, _)| row),
        };
        let mut put = Put::propose(self.world, wanted);
        match counterpart {
            Counterpart::Anothers(_) => (put.next, put.judgement) = (None, Judgement::Accepted),
            Counterpart::Forbidden(refusal) => put.judgement = Judgement::Refused(refusal.clone()),
            Counterpart::New | Counterpart::Stored(_) => {}
        }
        if let Some(echo) = &mut self.world.account.echo {
            let record = put.next.as_ref().map_or_else(|| next.into(), |next| next.text.clone());
            match echo.holdings_records.last_mut().filter(|_| kind == Item) {
                Some(holdings) => holdings.items.push(record),
                None => echo.holdings_records.push(EchoedHoldings { record, items: Vec::new() }),
            }
        }
        put
    }
}

impl Stock {
    fn settle(&mut self, world: &mut World, position: usize, put: Put) -> bool {
        let id = put.id;
        let is_in_place = put.settle(world);
        self.placed[position] = is_in_place.then_some(id);
        self.has_refusal |= !is_in_place;
        is_in_place
    }

    /// Storage derives an item's effective values, and announces its title, only when it is written.
    pub(super) fn have_items_follow(&self, world: &mut World, pairs: &Pairs) {
        let placed: HashSet<Uuid> = self.placed.iter().flatten().copied().collect();
        let listed = pairs
            .parts
            .iter()
            .filter_map(|own| own.row().filter(|_| matches!(own, Counterpart::Stored(_))));
        let holdings = listed.filter(|row| row.entity == Entity::HoldingsRecord).chain(&pairs.own);
        for id in holdings.map(|row| row.id).collect::<BTreeSet<_>>() {
            let home = LazyCell::new(|| {
                world.state().get(Holdings, id).map(|row| row.text.open()).unwrap_or_default()
            });
            let must_follow = |item: &&Held| {
                self.retitled.contains(&id) || is_stale(&world.open(item).json, &home)
            };
            let others = world.state().items_of(id).filter(|item| !placed.contains(&item.id));
            for item in Vec::from_iter(others.filter(must_follow).map(|item| item.key())) {
                world.amend(item, Purpose::Follow, |_| {});
            }
        }
    }
}

fn lost_status(stored: &StoredRecord, next: &Record) -> Option<Warning> {
    let (old, new) =
        stored.circulating_status().zip(status_name(next)).filter(|(old, new)| old != new)?;
    Some(WarningCode::StatusOverwritten.saying(format!(
        "The status of ITEM {} was changed from {old} to {new}, which circulation does \
         not know of. processing.item.status can retain it.",
        stored.name()
    )))
}
