//! Turns a scheme's pairs of incoming and stored records into changes.

use std::collections::HashMap;

use uuid::Uuid;

use super::{
    Action, Context, Held, Plan, WhenGoverned, WhenUnchanged, authority::headings,
    governed::Governor, merge,
};
use crate::model::{
    failure::{Refusal, WarningCode},
    record::{PerKind, Properties, Record, RecordKind, status_name, strip_nulls},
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

    /// Creates holdings or an item, or updates its stored counterpart, and returns the change's position.
    pub(super) fn put(
        &mut self,
        kind: RecordKind,
        under: usize,
        incoming: Record,
        stored: Option<&Held>,
    ) -> usize {
        self.put_adjusted(kind, under, incoming, stored, |_| {})
    }

    /// `adjust` has the last word, after the instructions.
    pub(super) fn put_adjusted(
        &mut self,
        kind: RecordKind,
        under: usize,
        incoming: Record,
        stored: Option<&Held>,
        adjust: impl FnOnce(&mut Record),
    ) -> usize {
        let mut next = self.next_version(kind, incoming, stored);
        adjust(&mut next);
        if let Some(property) = kind.parent_property() {
            next.set_uuid(property, self.id_at(under));
        }
        if let Some(stored) = stored {
            self.note_departure(kind, under, stored);
            self.note_lost_status(stored, &next);
        }
        self.write(kind, Some(under), next, stored)
    }

    /// The set's instance, which is the first change. `adjust` is as for `put_adjusted`, and is
    /// all that is done to an instance which must be left alone.
    pub(super) fn put_instance(
        &mut self,
        incoming: Record,
        stored: Option<&Held>,
        adjust: impl Fn(&mut Record),
    ) -> usize {
        let kind = RecordKind::Instance;
        let mut next = self.next_version(kind, incoming, stored);
        adjust(&mut next);
        if self.set.control.is_some() {
            let (stored, warnings) = (stored.map(|stored| &stored.json), &mut self.plan.warnings);
            self.plan.headings =
                headings::control(&mut next, stored, self.context.authorities, warnings);
        }
        let governor = stored.and_then(|stored| Governor::of(stored, Some(&self.set.instance)));
        let Some((stored, governor)) = stored.zip(governor) else {
            return self.write(kind, None, next, stored);
        };
        let differs = |next: &Record| !sameness::same_content(kind, &stored.json, next);
        if self.context.when_governed == WhenGoverned::Overwrite {
            let caution = differs(&next).then(|| governor.warning(stored, "was replaced"));
            self.plan.cautions.extend(caution.map(|caution| (0, caution)));
            return self.write(kind, None, next, Some(stored));
        }
        let mut own = stored.writable(kind);
        adjust(&mut own);
        let held = stored.clone();
        let (outcome, action) = match (differs(&own), differs(&next)) {
            (true, _) => {
                ("only got the record's identifier", Action::Update { stored: held, next: own })
            }
            (false, true) => ("was left as it is", Action::Spare { stored: held, next: own }),
            (false, false) => {
                return self.push(kind, stored.id, None, Action::Unchanged { stored: held, next });
            }
        };
        self.plan.headings.clear();
        self.plan.warnings.push(governor.warning(stored, outcome));
        self.push(kind, stored.id, None, action)
    }

    fn next_version(&self, kind: RecordKind, incoming: Record, stored: Option<&Held>) -> Record {
        match stored {
            Some(stored) => {
                merge::next_version(kind, incoming, stored, &self.set.instructions[kind])
            }
            None => incoming,
        }
    }

    fn write(
        &mut self,
        kind: RecordKind,
        under: Option<usize>,
        next: Record,
        stored: Option<&Held>,
    ) -> usize {
        let (id, action) = match stored {
            Some(stored) => (stored.id, self.update(kind, stored.clone(), next)),
            None => create(next, self.context.new_id),
        };
        self.push(kind, id, under, action)
    }

    /// For the change that is pushed next.
    fn note_departure(&mut self, kind: RecordKind, under: usize, stored: &Held) {
        let has_new_parent = stored.parent(kind) != Some(self.id_at(under));
        let former = self.context.stored.title_of(kind, stored);
        let former = former.filter(|id| has_new_parent || *id != self.id_at(0));
        self.plan.departures.extend(former.map(|id| (self.plan.changes.len(), id)));
    }

    /// For the change that is pushed next.
    fn note_lost_status(&mut self, stored: &Held, next: &Record) {
        if let Some((old, new)) = stored.circulating_status().zip(status_name(next))
            && old != new
        {
            let caution = WarningCode::StatusOverwritten.saying(format!(
                "The status of ITEM {} was changed from {old} to {new}, which circulation does \
                 not know of. processing.item.status can retain it.",
                stored.name()
            ));
            self.plan.cautions.push((self.plan.changes.len(), caution));
        }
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
