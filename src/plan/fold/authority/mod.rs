//! Local authorities, and an instance's links to authorities.

pub(super) mod headings;
pub(super) mod link_rows;

use std::collections::HashSet;

use uuid::Uuid;

use self::headings::{Resolution, Resolutions};
use super::world::{Judgement, World};
use crate::{
    model::{
        authority::{LocalAuthority, Reference, heading_of, id_of_key},
        failure::{Failure, Transaction},
        local_authority,
        metrics::Entity,
        request::RecordSet,
        row::Row,
    },
    plan::{
        account::{Awaited, Note},
        facts::{AuthorityModule, Slot},
        write::Purpose,
    },
};

/// Puts the local authorities of all sets in place first, and finds those that headings refer to.
pub(super) fn put_all(world: &mut World, sets: &[(usize, &RecordSet)]) -> Resolutions {
    let (mut resolutions, mut named) = (Resolutions::new(), HashSet::new());
    let controls =
        || sets.iter().filter_map(|(position, set)| Some((*position, set.control.as_ref()?)));
    for (set, control) in controls() {
        world.set = set;
        for (position, local) in control.authorities.iter().enumerate() {
            let local = match local {
                Ok(_) if matches!(world.facts.authorities, AuthorityModule::Down(_)) => continue,
                Ok(local) => local,
                Err(failure) => {
                    world.fail(*failure.clone());
                    continue;
                }
            };
            let id = id_of_key(&local.key);
            if put(world, local, position) && named.insert(id) {
                world.note(
                    Note::Authority(local.key.clone()),
                    Some(Awaited::Write((Entity::Authority, id))),
                );
            }
            let known = resolutions
                .entry(Reference::Key(local.key.clone()))
                .or_insert(Resolution::Unavailable);
            match (known, heading(world, id)) {
                (Resolution::Local { headings, .. }, heading) => headings.extend(heading),
                (known, Some(heading)) => {
                    *known = Resolution::Local { id, headings: vec![heading] }
                }
                (_, None) => {}
            }
        }
    }
    let is_present = matches!(world.facts.authorities, AuthorityModule::Present);
    for reference in controls().filter(|_| is_present).flat_map(|(_, control)| &control.references)
    {
        resolutions.entry(reference.clone()).or_insert_with(|| resolve(world, reference));
    }
    resolutions
}

fn heading(world: &World, id: Uuid) -> Option<String> {
    heading_of(&world.state().get(Entity::Authority, id)?.text.open()).map(str::to_owned)
}

fn resolve(world: &World, reference: &Reference) -> Resolution {
    match reference {
        Reference::Key(key) => match world.state().get(Entity::Authority, id_of_key(key)) {
            Some(row) => {
                Resolution::Local { id: row.id, headings: Vec::from_iter(heading(world, row.id)) }
            }
            None => Resolution::Candidates(Vec::new()),
        },
        Reference::NaturalId(text) => Resolution::Candidates(
            world
                .facts
                .natural_ids
                .get(&crate::model::fold::case_and_accents(text))
                .cloned()
                .unwrap_or_default(),
        ),
    }
}

/// Returns whether it is as its set wants it.
fn put(world: &mut World, local: &LocalAuthority, position: usize) -> bool {
    let row = (Entity::Authority, id_of_key(&local.key));
    let stored = world.state().get(row.0, row.1).cloned().map(|own| (own.text.open(), own));
    if let Some((record, stored)) = &stored
        && (stored.is_draft() || local_authority::natural_id(record).is_some())
        && local_authority::is_current(&local.content, record)
    {
        world.contest(stored);
        return true;
    }
    let next = Row::draft(
        row,
        &local_authority::next_version(local, stored.as_ref().map(|(record, _)| record)),
        None,
    );
    let author = world.author(
        Slot::Listed { set: world.set, entity: row.0, position },
        Purpose::Authority(local.source_file.clone().into()),
    );
    let judgement = match world.facts.authorities {
        AuthorityModule::Absent => {
            Judgement::Refused(local_authority::invalid("The tenant has no module for authorities"))
        }
        _ => world.judge(author.slot, &next),
    };
    world.settle(next, author, judgement, |refusal, _| {
        let mut entity = local.content.clone();
        entity.insert("key".to_owned(), local.key.as_str().into());
        refusal.of(
            row.0,
            if stored.is_some() { Transaction::Update } else { Transaction::Create },
            entity,
        )
    })
}

/// The reason to write nothing of a set: that could erase links.
pub(super) fn obstacle(world: &World, set: &RecordSet) -> Option<Failure> {
    let AuthorityModule::Down(refusal) = &world.facts.authorities else { return None };
    set.control.as_ref()?.needs().next()?;
    Some(refusal.clone().of(Entity::Instance, Transaction::Get, set.instance.record.clone()))
}
