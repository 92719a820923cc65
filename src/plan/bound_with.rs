//! Plans the parts of a bound-with: the rows that tie an item to the holdings of each title in it.
//!
//! FOLIO lists the item's own holdings among them. That row is written, but not counted.

use std::collections::HashSet;

use uuid::Uuid;

use super::{Plan, relations::ListPlan};
use crate::model::{
    failure::Refusal,
    key::Key,
    link::{Link, StoredLink},
    record::RecordKind,
};

/// An item, and the holdings that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Host {
    pub(crate) item: Uuid,
    pub(crate) home: Uuid,
    /// If it has just moved.
    pub(crate) former_home: Option<Uuid>,
}

impl Host {
    pub(crate) fn is_own(&self, part: &Link) -> bool {
        part.lower == Some(self.home) || part.lower == self.former_home
    }

    /// What binds it with just the `others`, or with those that it is bound with already.
    pub(crate) fn plan(&self, others: Option<&[Uuid]>, stored: &[StoredLink]) -> ListPlan {
        let part = |holdings: &Uuid| Link::bound_with(self.item, Some(*holdings));
        let mut wanted: Vec<Link> = match others {
            Some(others) => others.iter().map(part).collect(),
            None => stored
                .iter()
                .map(|row| row.link.clone())
                .filter(|link| !self.is_own(link))
                .collect(),
        };
        if !wanted.is_empty() {
            wanted.insert(0, part(&self.home));
        }
        let plan = ListPlan::between(&wanted, stored.iter());
        // Not worth a write by itself: other programs leave it out.
        let lacks_only_own = plan.deletes.is_empty() && plan.creates.iter().eq(wanted.first());
        if lacks_only_own && self.former_home.is_none() { ListPlan::default() } else { plan }
    }
}

impl Plan {
    /// Each dropped item that another title needs, with that title's holdings.
    pub(crate) fn items_serving_others(&self) -> impl Iterator<Item = (Uuid, Uuid)> {
        let homes = self.of_kind(RecordKind::Item).filter(|_| !self.parts.is_empty());
        let homes = homes.filter_map(|(_, item)| item.action.stored()?.parent(RecordKind::Item));
        let own: HashSet<Uuid> =
            self.of_kind(RecordKind::Holdings).map(|(_, own)| own.id).chain(homes).collect();
        let pairs = self.parts.iter().filter_map(|part| part.link.upper.zip(part.link.lower));
        pairs.filter(move |(_, holdings)| !own.contains(holdings))
    }
}

pub(crate) fn unknown_holdings(hrid: &Key) -> Refusal {
    const SUMMARY: &str = "Cannot bind an item with holdings that do not exist";
    Refusal::invalid(SUMMARY, format!("Cannot bind the item: no holdings have the HRID {hrid}"))
}

pub(crate) fn own_holdings() -> Refusal {
    const TEXT: &str = "An item cannot be bound with its own holdings";
    Refusal::invalid(TEXT, TEXT)
}
