//! Turns a scheme's pairs of incoming and stored records into changes.

use std::collections::HashMap;

use uuid::Uuid;

use super::{Action, Context, Held, Plan, WhenUnchanged, merge};
use crate::model::{
    failure::Refusal,
    instructions::Instructions,
    record::{PerKind, Properties, Record, RecordKind, strip_nulls},
    sameness,
};

pub(super) struct Builder<'a> {
    plan: Plan,
    context: Context<'a>,
    instructions: &'a Instructions,
    /// The position of the change for each stored record that the set lists.
    listed: PerKind<HashMap<Uuid, usize>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(context: Context<'a>, instructions: &'a Instructions) -> Self {
        Self { plan: Plan::default(), context, instructions, listed: PerKind::default() }
    }

    /// Creates a record or updates its stored counterpart, and returns the change's position.
    pub(super) fn put(
        &mut self,
        kind: RecordKind,
        under: Option<usize>,
        incoming: Record,
        stored: Option<&Held>,
    ) -> usize {
        let mut next = match stored {
            Some(stored) => merge::next_version(kind, incoming, stored, &self.instructions[kind]),
            None => incoming,
        };
        if let Some((property, parent)) = kind.parent_property().zip(under) {
            next.set_uuid(property, self.plan.changes[parent].id);
        }
        let (id, action) = match stored {
            Some(stored) => (stored.id, self.update(kind, stored.clone(), next)),
            None => create(next, self.context.new_id),
        };
        let position = self.plan.push(kind, id, under, action);
        self.listed[kind].extend(stored.map(|stored| (stored.id, position)));
        position
    }

    fn update(&self, kind: RecordKind, stored: Held, next: Record) -> Action {
        let may_skip = self.context.when_unchanged == WhenUnchanged::Skip;
        if may_skip && sameness::same_content(kind, &stored.json, &next) {
            Action::Unchanged { stored, next }
        } else {
            Action::Update { stored, next }
        }
    }

    /// Drops what the set does not list of holdings that are its own, and of their items.
    pub(super) fn drop_unlisted(&mut self, parent: &Held, under: usize, holdings: &Held) {
        let claims = self.context.claims;
        let position = match self.listed.holdings.get(&holdings.id) {
            Some(&position) => position,
            // Another set takes them, with all their items.
            None if claims.moves_holdings(holdings, parent) => return,
            None => {
                let action = Action::Delete(holdings.clone());
                self.plan.push(RecordKind::Holdings, holdings.id, Some(under), action)
            }
        };
        for item in self.unlisted_items(holdings.id) {
            let action = if claims.moves_item(item, holdings, parent) {
                let parent_action = &mut self.plan.changes[position].action;
                if matches!(parent_action, Action::Delete(_)) {
                    *parent_action = Action::Await(holdings.clone());
                }
                Action::Yield(item.clone())
            } else {
                Action::Delete(item.clone())
            };
            self.plan.push(RecordKind::Item, item.id, Some(position), action);
        }
    }

    /// Lets the unlisted items of holdings that move in travel along.
    pub(super) fn bring_along(&mut self, holdings: &Held) {
        let position = self.listed.holdings.get(&holdings.id).copied();
        for item in self.unlisted_items(holdings.id) {
            self.plan.push(RecordKind::Item, item.id, position, Action::Leave(item.clone()));
        }
    }

    fn unlisted_items(&self, holdings: Uuid) -> Vec<&'a Held> {
        let items = self.context.stored.items_of(holdings);
        items.filter(|item| !self.listed.item.contains_key(&item.id)).collect()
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
