//! Local authorities, and an instance's links to authorities.

pub(super) mod headings;
pub(super) mod link_rows;
pub(super) mod local;
mod pairing;
mod wish;

use std::{cell::LazyCell, collections::HashSet};

use uuid::Uuid;

use super::world::World;
use crate::{
    model::{
        authority::Headings,
        failure::{Failure, Refusal, Transaction},
        handle::Handle,
        metrics::Entity,
        request::RecordSet,
        row::{Held, Row},
    },
    plan::facts::AuthorityModule,
};

/// As the request leaves it.
fn by_id<'w>(world: &'w World, id: Uuid) -> Option<&'w Held> {
    let looked_up = || world.facts.known_authorities.get(Entity::Authority, id);
    world.state().get(Entity::Authority, id).or_else(looked_up)
}

fn by_natural_id(world: &World, natural_id: Handle) -> Vec<Uuid> {
    let looked_up = world.facts.known_authorities.find(Entity::Authority, natural_id);
    let others = looked_up.filter(|row| world.state().get(row.entity, row.id).is_none());
    world.state().find(Entity::Authority, natural_id).chain(others).map(|row| row.id).collect()
}

/// The reason to write nothing of a set: that could erase links.
pub(super) fn obstacle(world: &World, set: &RecordSet, stored: Option<&Row>) -> Option<Failure> {
    let control = set.control.as_ref()?;
    let refusal = match &world.facts.authorities {
        AuthorityModule::Down(refusal) if control.needs().next().is_some() => refusal,
        _ if world.facts.unread_authorities.is_empty() => return None,
        _ => link_in_doubt(world, set, stored?)?,
    };
    Some(refusal.clone().of(Entity::Instance, Transaction::Get, set.instance.record.clone()))
}

/// Only its authority can tell whether a link whose text the set lacks is one of another entry.
fn link_in_doubt<'w>(world: &World<'w>, set: &RecordSet, stored: &Row) -> Option<&'w Refusal> {
    let sent = set.instance.record.open();
    let texts = LazyCell::new(|| {
        let of_list = |list: Headings| list.entries(&sent).map(move |own| (list, list.text(own)));
        HashSet::<_>::from_iter(Headings::ALL.into_iter().flat_map(of_list))
    });
    Headings::links(&stored.text.open()).find_map(|(list, id, text)| {
        let refusal = world.facts.unread_authorities.get(&id)?;
        (list.entries(&sent).next().is_some() && !texts.contains(&(list, text)))
            .then_some(&**refusal)
    })
}
