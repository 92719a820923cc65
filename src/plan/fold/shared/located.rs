//! Where a library's record stands in a shared index.

use super::owner::Owner;
use crate::{
    model::{
        key::Field,
        record::RecordKind::Instance,
        request::{RecordSet, SharedIdentity},
        row::Held,
    },
    plan::fold::world::World,
};

pub(super) struct Located<'a> {
    pub(super) owner: Owner<'a>,
    /// The instance of its key.
    pub(super) target: Option<Held>,
    /// The instances that its key has left.
    pub(super) old: Vec<Held>,
    /// Its holdings on all of those.
    pub(super) owned: Vec<Held>,
}

impl<'a> Located<'a> {
    pub(super) fn of(set: &RecordSet, identity: &'a SharedIdentity, world: &World<'a>) -> Self {
        let (state, contributor) = (world.state(), &identity.contributor);
        let target = state.namesake(Instance, Field::MatchKey, &set.instance);
        let mut old = world.carriers_of(contributor);
        let owner = Owner::new(
            contributor,
            set.listed_holdings(),
            target,
            &old,
            state,
            &world.facts.locations,
        );
        old.retain(|old| Some(old.id) != target.map(|target| target.id));
        let owned =
            target.into_iter().chain(&old).flat_map(|on| owner.holdings_on(on, state)).collect();
        Self { owner, target: target.cloned(), old, owned }
    }
}
