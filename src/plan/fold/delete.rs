//! A DELETE request.

use std::collections::HashSet;

use uuid::Uuid;

use super::{
    authority::link_rows,
    bound_with,
    dropped::{Action, Dropped},
    drops::{self, Deletes},
    protect::Guard,
    relations,
    shared::{self, owner::Owner},
    world::World,
};
use crate::model::{
    governed::Governor,
    metrics::{Entity, Operation, Outcome},
    record::RecordKind::{Holdings, Instance},
    request::{DeleteRequest, DeleteSubject},
    row::{Held, Row},
    state::State,
};

pub(super) fn apply<'w>(world: &mut World<'w>, request: &'w DeleteRequest) {
    let (mut dropped, mut owner) = (Vec::new(), None);
    match &request.subject {
        DeleteSubject::Hrid(hrid) => {
            let Some(instance) = world.state().by_hrid(Instance, hrid) else { return };
            let top = Dropped::push(&mut dropped, Instance, instance, None, Action::Delete);
            for holdings in world.state().holdings_of(instance.id) {
                drops::add_with_items(&mut dropped, holdings, Some(top), world.state());
            }
        }
        DeleteSubject::Shared(contributor) => {
            let instances = world.carriers_of(contributor);
            let owner = owner.insert(Owner::new(
                contributor,
                &[],
                None,
                &instances,
                world.state(),
                &world.facts.locations,
            ));
            for instance in &instances {
                let leaves = !owner.must_leave_identifier_on(instance, world.state());
                let under = leaves.then(|| {
                    Dropped::push(&mut dropped, Instance, instance, None, Action::Withdraw)
                });
                for holdings in owner.holdings_on(instance, world.state()) {
                    drops::add_with_items(&mut dropped, &holdings, under, world.state());
                }
            }
        }
        DeleteSubject::Nothing => {}
    }
    let Some(first) = dropped.first().map(|own| own.row.clone()) else { return };
    world.account.titles.extend(world.state().title_of(&first).map(|id| (0, id)));
    let own: HashSet<Uuid> =
        dropped.iter().filter(|own| own.kind == Holdings).map(|own| own.row.id).collect();
    let serves_others =
        |state: &State, item: &Row| bound_with::served_by(state, item).any(|id| !own.contains(&id));
    let guard = Guard {
        instructions: &request.instructions,
        slips: &request.slips,
        elsewhere: request.elsewhere.as_deref(),
        is_upsert: false,
    };
    if let Err(failure) = guard.protect(world, &mut dropped, serves_others) {
        return world.fail(*failure);
    }
    let mut is_untied = false;
    drops::apply(world, &dropped, &request.instructions, Deletes::Go, |world, row| {
        match row.entity {
            Entity::Instance => untie_instance(world, row, request, &mut is_untied),
            _ => bound_with::unbind(world, row),
        }
    });
    match &owner {
        Some(owner) => shared::withdrawal::apply(world, owner, dropped.iter(), true),
        // An instance keeps its relations unless everything under it is gone.
        None if !is_untied => {
            for row in Vec::from_iter(world.state().relations_of(first.id).cloned()) {
                world.count(row.entity, Operation::Delete, Outcome::Skipped);
            }
        }
        None => {}
    }
}

fn untie_instance(
    world: &mut World,
    instance: &Held,
    request: &DeleteRequest,
    has_begun: &mut bool,
) -> bool {
    let is_controlled = request.control.is_some();
    if is_controlled && !link_rows::can_remove(world, instance) {
        return false;
    }
    *has_begun = true;
    if !relations::remove_all(world, instance.id) {
        return false;
    }
    if is_controlled {
        link_rows::remove_all(world, instance);
    }
    let stored = world.open(instance);
    if let Some(governor) = Governor::of(&stored, None) {
        world.caution(instance.key(), governor.warning(&stored, "was deleted"));
    }
    true
}
