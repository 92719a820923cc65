//! Applies sets one by one to a copy of what storage holds. No write is made here, so a record
//! that storage would refuse is one that it has refused already, or that the model of it refuses.

mod authority;
mod bound_with;
mod claims;
mod delete;
mod dropped;
mod drops;
mod handover;
mod instance;
mod links;
mod pairs;
mod partial;
mod protect;
mod put;
mod relations;
mod shared;
mod stale;
mod stock;
mod succession;
mod undo;
mod unrelated;
mod upsert;
mod world;

use self::world::World;
use super::{
    account::{Account, Target},
    facts::Facts,
    settings::Settings,
};
use crate::model::{state::State, work::Request};

/// `sets` are positions in the request, in their order.
pub(super) fn fold(
    request: Request,
    sets: &[usize],
    before: &State,
    facts: &Facts,
    settings: &Settings,
) -> (Target, Account) {
    let mut world = World::new(before, facts, settings);
    match request {
        Request::Upsert(submissions) => upsert::all(&mut world, submissions, sets),
        Request::Delete(request) if !sets.is_empty() => delete::apply(&mut world, request),
        Request::Delete(_) => {}
        Request::Undo(reversals) => undo::all(&mut world, reversals, sets),
    }
    world.finish()
}
