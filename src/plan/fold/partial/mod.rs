//! Pairs the records of a set that gives only a part. Such a set has nothing of its own to drop.
//!
//! A record is found by its id, its HRID or its barcode. One without any is the stored parent of
//! the records under it, so that nothing moves unless its new home is named.

mod doubt;
mod given;
mod shared;
mod zeros;

use std::collections::HashSet;

use uuid::Uuid;

use self::doubt::Doubt;
pub(super) use self::{given::Given, zeros::warn_of_dropped_zeros};
use super::{
    pairs::{Counterpart, Pairs},
    world::World,
};
use crate::model::{
    failure::Failure,
    key::Field,
    merge,
    metrics::{Operation, Outcome},
    record::RecordKind::{self, Holdings, Instance, Item},
    request::{Incoming, IncomingHoldings, RecordSet},
    row::Held,
    sameness::same_content,
    schema::Release,
};

/// `None` for a record that is not stored.
type Found = Result<Option<Held>, Doubt>;

/// A record that the set cannot do without.
struct Obstacle<'a>(RecordKind, &'a Incoming, Doubt);

struct Finder<'a> {
    world: &'a World<'a>,
    set: &'a RecordSet,
}

/// Holdings and their items.
struct Branch<'a> {
    listed: &'a IncomingHoldings,
    holdings: Option<Held>,
    items: Vec<Found>,
}

/// In the HRID scheme.
pub(super) fn pairs(set: &RecordSet, world: &mut World) -> Result<Pairs<'static>, Box<Failure>> {
    let found = Finder { world, set }.pairs().map_err(Obstacle::into_failure);
    counted(found, world)
}

/// From the pairs that a shared scheme has found.
pub(super) fn of_shared<'a>(
    set: &RecordSet,
    pairs: Pairs<'a>,
    world: &mut World,
) -> Result<Pairs<'a>, Box<Failure>> {
    let checked = Finder { world, set }.check_shared(&pairs).map_err(Obstacle::into_failure);
    counted(checked, world)?;
    let parts = if set.holdings.is_some() { pairs.parts } else { Vec::new() };
    Ok(Pairs { instance: pairs.instance, parts, owner: pairs.owner, ..Pairs::default() })
}

fn counted<T>(result: Result<T, Box<Failure>>, world: &mut World) -> Result<T, Box<Failure>> {
    let entity = result.as_ref().err().and_then(|failure| failure.entity_type);
    entity.into_iter().for_each(|entity| world.count(entity, Operation::Update, Outcome::Failed));
    result
}

impl Obstacle<'_> {
    fn into_failure(self) -> Box<Failure> {
        let Self(kind, incoming, doubt) = self;
        doubt.refusal(kind, incoming).about(Some(kind.into()), incoming.record.open()).into()
    }
}

impl<'a> Finder<'a> {
    fn pairs(&self) -> Result<Pairs<'static>, Obstacle<'a>> {
        let branches = self.set.listed_holdings().iter().map(|listed| self.branch(listed));
        let mut branches = branches.collect::<Result<Vec<_>, _>>()?;
        let instance = self.instance(&branches)?;
        let mut parts = Vec::new();
        for branch in &mut branches {
            self.check_barcodes(branch, instance.as_ref())?;
            self.settle(branch, instance.as_ref())?;
            parts.push(branch.holdings.as_ref().into());
            parts.extend(branch.items.drain(..).zip(&branch.listed.items).map(|(found, item)| {
                match found {
                    Ok(stored) => stored.as_ref().into(),
                    Err(doubt) => Counterpart::Forbidden(doubt.refusal(Item, item)),
                }
            }));
        }
        if instance.is_none() {
            self.check_new(Instance, &self.set.instance)
                .map_err(|doubt| Obstacle(Instance, &self.set.instance, doubt))?;
        }
        let mut seen = HashSet::new();
        let mut listed = self.set.listed_parts().zip(parts.iter().map(Counterpart::row));
        match listed.find(|(_, row)| row.is_some_and(|row| !seen.insert(row.key()))) {
            Some(((kind, incoming), _)) => Err(Obstacle(kind, incoming, Doubt::Twice)),
            None => Ok(Pairs { instance, parts, ..Pairs::default() }),
        }
    }

    fn branch(&self, listed: &'a IncomingHoldings) -> Result<Branch<'a>, Obstacle<'a>> {
        let find = |item| match self.find(Item, item)? {
            Some(stored) => zeros::check_change(item, &stored).map(|()| Some(stored)),
            None => self.check_new(Item, item).map(|()| None),
        };
        let items = Vec::from_iter(listed.items.iter().map(find));
        let holdings = match listed.own.is_identified() {
            true => self.find(Holdings, &listed.own),
            false => self.common_parent(Holdings, items.iter().flatten().flatten()),
        };
        let holdings = holdings.map_err(|doubt| Obstacle(Holdings, &listed.own, doubt))?;
        Ok(Branch { listed, holdings, items })
    }

    fn instance(&self, branches: &[Branch<'a>]) -> Result<Option<Held>, Obstacle<'a>> {
        let own = &self.set.instance;
        let by_content = || self.world.state().get(Instance, self.set.unnamed_id()?).cloned();
        let found = match own.is_identified() {
            true => self.find(Instance, own),
            false => self
                .common_parent(Instance, branches.iter().flat_map(|branch| &branch.holdings))
                .map(|parent| parent.or_else(by_content)),
        };
        found.map_err(|doubt| Obstacle(Instance, own, doubt))
    }

    /// A new copy with a wrong barcode must neither take a stored item away, nor double one.
    fn check_barcodes(
        &self,
        branch: &mut Branch<'a>,
        instance: Option<&Held>,
    ) -> Result<(), Obstacle<'a>> {
        let (state, home) = (self.world.state(), branch.holdings.as_ref().map(|own| own.id));
        let items = branch.listed.items.iter().zip(&mut branch.items);
        for (item, found) in items.filter(|(own, _)| !own.is_named()) {
            let Ok(Some(stored)) = found else {
                if let Some(Err(doubt)) = instance.map(|own| zeros::check_barcode(item, own, state))
                {
                    *found = Err(doubt);
                }
                continue;
            };
            let would_move = stored.parent != home && self.check_new(Item, item).is_ok();
            let would_retitle = !branch.listed.own.is_identified()
                && instance.is_some_and(|own| self.is_new_title_beside(own));
            if would_move || would_retitle {
                let title = state.title_of(stored).and_then(|id| state.get(Instance, id));
                return Err(Obstacle(
                    Item,
                    item,
                    Doubt::TakenForNew(stored.clone(), title.cloned()),
                ));
            }
        }
        Ok(())
    }

    /// Whether the set describes a whole title without naming it, and that is not this one.
    fn is_new_title_beside(&self, stored: &Held) -> bool {
        let own = &self.set.instance;
        if own.is_identified() || self.set.unnamed_id().is_none_or(|id| id == stored.id) {
            return false;
        }
        let record = own.record.open();
        Instance.lacking(&record, Release::V27).is_empty()
            && record.get("title") != stored.text.open().get("title")
    }

    /// Finds unnamed holdings on their instance, and makes sure that new ones are meant.
    fn settle(&self, branch: &mut Branch<'a>, instance: Option<&Held>) -> Result<(), Obstacle<'a>> {
        let IncomingHoldings { own, items } = branch.listed;
        let at_holdings = |doubt| Obstacle(Holdings, own, doubt);
        let mut found = items.iter().zip(&branch.items);
        if let Some(holdings) = branch.holdings.as_ref().filter(|_| !own.is_identified())
            && holdings.parent != instance.map(|own| own.id)
            && let Some((item, _)) = found.clone().find(|(_, found)| matches!(found, Ok(Some(_))))
        {
            let title = holdings.parent.and_then(|id| self.world.state().get(Instance, id));
            return Err(Obstacle(Item, item, Doubt::Elsewhere(title.unwrap_or(holdings).clone())));
        }
        // A mistyped barcode must create nothing around it.
        if (branch.holdings.is_none() || instance.is_none())
            && let Some((item, Err(doubt))) = found.clone().next()
            && found.all(|(_, found)| found.is_err())
        {
            return Err(Obstacle(Item, item, doubt.clone()));
        }
        let all = || instance.into_iter().flat_map(|own| self.world.state().holdings_of(own.id));
        match &branch.holdings {
            _ if own.is_identified() => {}
            None => branch.holdings = self.alike(branch.listed, all()).map_err(at_holdings)?,
            // It would make them the twin of others, where a move or a second copy was meant.
            Some(home)
                if self.check_new(Holdings, own).is_ok()
                    && matches!(self.alike(branch.listed, [home].into_iter()), Ok(None)) =>
            {
                if let Some(other) = self.alike(branch.listed, all()).map_err(at_holdings)? {
                    return Err(at_holdings(Doubt::Twin(home.clone(), other)));
                }
            }
            Some(_) => {}
        }
        match branch.holdings {
            Some(_) => Ok(()),
            None => self.check_new(Holdings, own).map_err(at_holdings),
        }
    }

    fn find(&self, kind: RecordKind, incoming: &Incoming) -> Found {
        let state = self.world.state();
        let by_id = incoming.signs.id.and_then(|id| state.get(kind, id));
        let by_barcode =
            incoming.signs.telling_barcode().and_then(|own| state.find(kind, own).next());
        match (by_id, state.namesake(kind, Field::Hrid, incoming), by_barcode) {
            (Some(row), named, _)
                if incoming.hrid.is_some() && named.is_none_or(|own| own.id != row.id) =>
            {
                Err(Doubt::Anothers("id", row.clone()))
            }
            (Some(row), ..) | (_, Some(row), _) => Ok(Some(row.clone())),
            (.., Some(row)) if incoming.is_named() => Err(Doubt::Anothers("barcode", row.clone())),
            (.., Some(row)) => Ok(Some(row.clone())),
            (.., None) => zeros::check_hrid(kind, incoming, state).map(|()| None),
        }
    }

    fn common_parent<'r>(
        &self,
        kind: RecordKind,
        children: impl Iterator<Item = &'r Held>,
    ) -> Found {
        let parents: HashSet<Uuid> = children.filter_map(|child| child.parent).collect();
        match parents.len() {
            0 | 1 => {
                Ok(parents.into_iter().find_map(|id| self.world.state().get(kind, id)).cloned())
            }
            _ => Err(Doubt::Apart),
        }
    }

    /// Those of the holdings that have every value which the set gives. New items must have one home.
    fn alike<'r>(&self, listed: &IncomingHoldings, all: impl Iterator<Item = &'r Held>) -> Found {
        let is_alike = |row: &&Held| {
            let stored = self.world.open(row);
            let next = merge::next_version(
                Holdings,
                listed.own.record.open(),
                &stored,
                &self.set.instructions.holdings,
            );
            same_content(Holdings, &stored.json, &next)
        };
        match Vec::from_iter(all.filter(is_alike).cloned()) {
            several if several.len() > 1 && !listed.items.is_empty() => {
                Err(Doubt::Several(several))
            }
            found => Ok(found.into_iter().next()),
        }
    }

    /// One that lacks what every release requires was meant to be found.
    fn check_new(&self, kind: RecordKind, incoming: &Incoming) -> Result<(), Doubt> {
        let record = incoming.record.open();
        let lacking = |release| kind.lacking(&record, release);
        match lacking(Release::V27).is_empty() {
            true => Ok(()),
            false => Err(Doubt::Missing(lacking(self.world.settings.edition.release()))),
        }
    }
}
