//! Turns a scheme's pairs of incoming and stored records into changes.

use std::collections::HashMap;

use uuid::Uuid;

use super::{Action, Context, Held, Plan, WhenUnchanged, authority::headings, merge};
use crate::model::{
    failure::Refusal,
    record::{PerKind, Properties, Record, RecordKind, strip_nulls},
    request::RecordSet,
    sameness,
};

pub(super) struct Builder<'a> {
    plan: Plan,
    context: Context<'a>,
    set: &'a RecordSet,
    /// The position of the change for each stored record that has one.
    planned: PerKind<HashMap<Uuid, usize>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(context: Context<'a>, set: &'a RecordSet) -> Self {
        Self {
            plan: Plan { scheme: set.scheme(), ..Plan::default() },
            context,
            set,
            planned: PerKind::default(),
        }
    }

    /// Creates a record or updates its stored counterpart, and returns the change's position.
    pub(super) fn put(
        &mut self,
        kind: RecordKind,
        under: Option<usize>,
        incoming: Record,
        stored: Option<&Held>,
    ) -> usize {
        self.put_adjusted(kind, under, incoming, stored, |_| {})
    }

    /// `adjust` has the last word, after the instructions.
    pub(super) fn put_adjusted(
        &mut self,
        kind: RecordKind,
        under: Option<usize>,
        incoming: Record,
        stored: Option<&Held>,
        adjust: impl FnOnce(&mut Record),
    ) -> usize {
        let mut next = match stored {
            Some(stored) => {
                merge::next_version(kind, incoming, stored, &self.set.instructions[kind])
            }
            None => incoming,
        };
        adjust(&mut next);
        if kind == RecordKind::Instance && self.set.control.is_some() {
            let (stored, warnings) = (stored.map(|stored| &stored.json), &mut self.plan.warnings);
            self.plan.headings =
                headings::control(&mut next, stored, self.context.authorities, warnings);
        }
        if let Some((property, parent)) = kind.parent_property().zip(under) {
            next.set_uuid(property, self.id_at(parent));
        }
        let (id, action) = match stored {
            Some(stored) => (stored.id, self.update(kind, stored.clone(), next)),
            None => create(next, self.context.new_id),
        };
        self.push(kind, id, under, action)
    }

    pub(super) fn refuse(
        &mut self,
        kind: RecordKind,
        under: usize,
        next: Record,
        refusal: Refusal,
    ) -> usize {
        self.push(kind, (self.context.new_id)(), Some(under), Action::Refuse { next, refusal })
    }

    /// Counts a stored record as unchanged, without any thought of writing it.
    pub(super) fn confirm(&mut self, kind: RecordKind, under: usize, stored: &Held) -> usize {
        let action = Action::Unchanged { stored: stored.clone(), next: stored.writable(kind) };
        self.push(kind, stored.id, Some(under), action)
    }

    fn push(&mut self, kind: RecordKind, id: Uuid, under: Option<usize>, action: Action) -> usize {
        if action.stored().is_some() {
            self.planned[kind].insert(id, self.plan.changes.len());
        }
        self.plan.push(kind, id, under, action)
    }

    pub(super) fn id_at(&self, position: usize) -> Uuid {
        self.plan.changes[position].id
    }

    /// `None` if some of the holdings depend on what another set takes.
    pub(super) fn positions_of(&self, holdings: &[&Held]) -> Option<Vec<usize>> {
        let is_decided =
            |position: &usize| !matches!(self.plan.changes[*position].action, Action::Await(_));
        holdings
            .iter()
            .map(|holdings| self.planned.holdings.get(&holdings.id).copied().filter(is_decided))
            .collect()
    }

    fn update(&self, kind: RecordKind, stored: Held, next: Record) -> Action {
        let may_skip = self.context.when_unchanged == WhenUnchanged::Skip;
        if may_skip && sameness::same_content(kind, &stored.json, &next) {
            Action::Unchanged { stored, next }
        } else {
            Action::Update { stored, next }
        }
    }

    /// Drops what has no change yet of holdings that are the set's own, and of their items.
    pub(super) fn drop_unlisted(&mut self, under: Option<usize>, holdings: &Held) {
        let claims = self.context.claims;
        let position = match self.planned.holdings.get(&holdings.id) {
            Some(&position) => position,
            // Another set takes them with their items. Those that it lists may give up their barcodes.
            None if claims.moves_holdings(holdings, self.set) => {
                for item in self.unplanned_items(holdings.id) {
                    if claims.moves_item(item, holdings, self.set) {
                        self.push(RecordKind::Item, item.id, None, Action::Yield(item.clone()));
                    }
                }
                return;
            }
            None => self.push(
                RecordKind::Holdings,
                holdings.id,
                under,
                Action::Delete(holdings.clone()),
            ),
        };
        for item in self.unplanned_items(holdings.id) {
            let action = if claims.moves_item(item, holdings, self.set) {
                let parent_action = &mut self.plan.changes[position].action;
                if matches!(parent_action, Action::Delete(_)) {
                    *parent_action = Action::Await(holdings.clone());
                }
                Action::Yield(item.clone())
            } else {
                Action::Delete(item.clone())
            };
            self.push(RecordKind::Item, item.id, Some(position), action);
        }
    }

    /// Lets the unlisted items of holdings that move in travel along.
    pub(super) fn bring_along(&mut self, holdings: &Held) {
        self.plan.arriving.push(holdings.id);
        let position = self.planned.holdings.get(&holdings.id).copied();
        for item in self.unplanned_items(holdings.id) {
            self.push(RecordKind::Item, item.id, position, Action::Leave(item.clone()));
        }
    }

    fn unplanned_items(&self, holdings: Uuid) -> Vec<&'a Held> {
        let items = self.context.stored.items_of(holdings);
        items.filter(|item| !self.planned.item.contains_key(&item.id)).collect()
    }

    pub(super) fn finish(self) -> Plan {
        self.plan
    }
}

/// A new record, under the client's id if it has one.
pub(super) fn create(mut next: Record, new_id: impl FnOnce() -> Uuid) -> (Uuid, Action) {
    strip_nulls(&mut next);
    next.remove("_version");
    let id = match (next.get("id"), next.uuid("id")) {
        (_, Some(id)) => id,
        (None, None) => new_id(),
        // Some releases of storage never answer such a record.
        (Some(other), None) => {
            let text = format!("id must be a UUID, but is {other}");
            let refusal = Refusal::invalid("must be a UUID: id", text);
            return (new_id(), Action::Refuse { next, refusal });
        }
    };
    next.set_uuid("id", id);
    (id, Action::Create(next))
}
