//! Removes the link rows that no heading stands behind.
//!
//! Every instance under control is checked, changed or not. That is how a resend finishes what a failure left.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, HashSet},
};

use serde_json::{Value, json};
use uuid::Uuid;

use super::by_id;
use crate::{
    model::{
        authority::{
            AUTHORITY_NATURAL_ID, Headings, LINK_ROWS, LinkAction, LinkEvent, ends_of_row, local,
        },
        failure::Transaction,
        metrics::Entity,
        record::{Properties, Record, RecordKind::Instance},
        request::RecordSet,
        row::Row,
    },
    plan::{
        account::{Awaited, Note},
        facts::{Question, Slot},
        fold::{
            instance::{Standing, Top},
            world::World,
        },
        write::Purpose,
    },
};

/// The stored instances under control, each with its last set and the positions of its headings in the account.
#[derive(Default)]
pub(in crate::plan::fold) struct Controlled(BTreeMap<Uuid, (usize, Vec<usize>)>);

impl Controlled {
    pub(in crate::plan::fold) fn add(&mut self, world: &World, set: &RecordSet, top: Top) {
        let is_stored = world.before.get(Instance, top.id).is_some();
        if set.control.is_some()
            && is_stored
            && matches!(top.standing, Standing::InPlace | Standing::AsBefore)
        {
            let (set, headings) = self.0.entry(top.id).or_default();
            *set = world.set;
            headings.extend(top.headings);
        }
    }

    pub(in crate::plan::fold) fn remove_obsolete_rows(self, world: &mut World) {
        for (id, (set, headings)) in self.0 {
            let Some(instance) = world.state().get(Instance, id).cloned() else { continue };
            world.set = set;
            let mut rest = rows_of(world, &instance);
            let record = if rest.is_empty() { Record::new() } else { instance.text.open() };
            let links = Vec::from_iter(Headings::links(&record));
            let is_backed = |row: &Value| {
                let (list, authority) = ends_of_row(row);
                links.iter().any(|&(own, id, _)| {
                    authority == Some(id) && list.is_none_or(|list| list == own)
                })
            };
            let obsolete: Vec<Value> = rest.extract_if(.., |row| !is_backed(row)).collect();
            remove(world, &instance, &obsolete, rest, &headings);
        }
    }
}

/// Whether the rows of an instance that is to be deleted can go. If not, that is noted.
pub(in crate::plan::fold) fn can_remove(world: &mut World, instance: &Row) -> bool {
    let rows = rows_of(world, instance);
    let is_refused =
        world.facts.refusal(Slot::Removal((Entity::AuthorityLink, instance.id))).is_some();
    if is_refused {
        remove(world, instance, &rows, Vec::new(), &[]);
    }
    !is_refused
}

pub(in crate::plan::fold) fn remove_all(world: &mut World, instance: &Row) {
    let (record, rows) = (instance.text.open(), rows_of(world, instance));
    let unlink = |(list, id, text): (_, _, &str)| {
        let authority = by_id(world, id).map(|row| row.text.open());
        world.target.questions.extend(authority.is_none().then_some(Question::Authority(id)));
        let event = LinkEvent {
            authority_id: Some(id),
            natural_id: authority.as_ref().and_then(local::natural_id).map(str::to_owned),
            before: Some(text.to_owned()),
            ..LinkEvent::of(&record, Some(list), LinkAction::Unlinked)
        };
        note(world, instance, event)
    };
    let headings: Vec<usize> = Headings::links(&record).map(unlink).collect();
    remove(world, instance, &rows, Vec::new(), &headings);
}

fn rows_of(world: &mut World, instance: &Row) -> Vec<Value> {
    world.ask_about(instance, Question::LinkRows(instance.id));
    let rows = world.state().get(Entity::AuthorityLink, instance.id);
    rows.map(|rows| rows.text.open().list(LINK_ROWS).to_vec()).unwrap_or_default()
}

/// A row has an entry of its own only if its heading has none, as after an earlier failure.
fn remove(
    world: &mut World,
    instance: &Row,
    obsolete: &[Value],
    rest: Vec<Value>,
    headings: &[usize],
) {
    let row = (Entity::AuthorityLink, instance.id);
    let refusal = world.facts.refusal(Slot::Removal(row));
    let action = if refusal.is_some() { LinkAction::Failed } else { LinkAction::Unlinked };
    let mut listed = HashSet::new();
    for &at in headings {
        if let Note::Heading(event) = &mut world.account.entries[at].note
            && event.action == LinkAction::Unlinked
        {
            event.action = action;
            listed.insert(event.authority_id);
        }
    }
    let record = LazyCell::new(|| instance.text.open());
    for row in obsolete {
        let (list, authority_id) = ends_of_row(row);
        if listed.insert(authority_id) {
            let event = LinkEvent::of(&record, list, action);
            note(world, instance, LinkEvent { authority_id, natural_id: natural_id(row), ..event });
        }
    }
    let object = |members: [(&str, Value); 2]| {
        Record::from_iter(members.map(|(name, value)| (name.to_owned(), value)))
    };
    if let Some(refusal) = refusal {
        let refusal =
            refusal.clone().summarised("Obsolete authority links may be left. Send the set again.");
        let entity = object([("instanceId", json!(instance.id)), ("hrid", json!(instance.hrid))]);
        world.fail(refusal.of(row.0, Transaction::Delete, entity));
    } else if !obsolete.is_empty() {
        let author = world.author(Slot::Removal(row), Purpose::Stated);
        world.commit(
            Row::draft(row, &object([("id", json!(instance.id)), (LINK_ROWS, rest.into())]), None),
            author,
        );
    }
}

fn natural_id(row: &Value) -> Option<String> {
    row[AUTHORITY_NATURAL_ID].as_str().map(str::to_owned)
}

fn note(world: &mut World, instance: &Row, event: LinkEvent) -> usize {
    world.note(Note::Heading(event.into()), Some(Awaited::Write(instance.key())))
}
