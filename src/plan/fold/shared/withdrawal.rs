//! Takes a library's identifier off an instance that its record has left.

use std::collections::HashSet;

use uuid::Uuid;

use super::{located::Located, owner::Owner};
use crate::{
    model::{
        failure::WarningCode,
        metrics::{Entity, Operation, Outcome},
        record::RecordKind::{Holdings, Instance},
        request::RecordSet,
        row::Held,
        state::State,
    },
    plan::{
        account::{Awaited, Note},
        facts::Slot,
        fold::{
            dropped::{Action, Dropped},
            pairs::Pairs,
            world::World,
        },
        write::Purpose,
    },
};

/// The old instances of a set, each with the holdings that the record had on it.
pub(in crate::plan::fold) struct Withdrawal(Vec<(Held, Vec<Held>)>);

impl Withdrawal {
    pub(in crate::plan::fold) fn plan(
        dropped: &mut Vec<Dropped>,
        pairs: &Pairs,
        state: &State,
    ) -> Self {
        let mut all = Vec::new();
        for (owner, old) in
            pairs.owner.iter().flat_map(|owner| pairs.old.iter().map(move |old| (owner, old)))
        {
            if !owner.must_leave_identifier_on(old, state) {
                Dropped::push(dropped, Instance, old, None, Action::Withdraw);
            }
            all.push((old.clone(), owner.holdings_on(old, state)));
        }
        Self(all)
    }

    /// The instances that can be left only after another set has taken records off them.
    pub(in crate::plan::fold) fn undecided(
        &self,
        pairs: &Pairs,
        dropped: &[Dropped],
    ) -> HashSet<Uuid> {
        let mut decided = if self.0.is_empty() { HashSet::new() } else { pairs.paired() };
        decided.extend(
            dropped.iter().filter(|own| own.action == Action::Delete).map(|own| own.row.key()),
        );
        let undecided = self
            .0
            .iter()
            .filter(|(_, holdings)| holdings.iter().any(|own| !decided.contains(&own.key())));
        undecided.map(|(instance, _)| instance.id).collect()
    }

    /// Another library with the same identifier would have lost these holdings to the set.
    pub(in crate::plan::fold) fn warn_of_assumed_owner(&self, world: &mut World, owner: &Owner) {
        for (old, holdings) in self
            .0
            .iter()
            .filter(|_| owner.is_assumed)
            .flat_map(|(old, all)| all.iter().map(move |own| (old, own)))
        {
            let verb = match world.state().get(Holdings, holdings.id) {
                Some(now) if now.parent == Some(old.id) => continue,
                Some(_) => "moved",
                None => "deleted",
            };
            let caution = WarningCode::OwnerAssumed.saying(format!(
                "HOLDINGS_RECORD {} was {verb} from instance {} by its local identifier alone. \
                 Send processing.institutionId, in case another library has the same identifier.",
                holdings.name(),
                old.name()
            ));
            world.caution(holdings.key(), caution);
        }
    }
}

/// An identifier stays wherever holdings had to stay, so that a later request still finds them.
/// It stays, too, unless the record `has_arrived` on its new instance.
pub(in crate::plan::fold) fn apply<'a>(
    world: &mut World,
    owner: &Owner,
    dropped: impl Iterator<Item = &'a Dropped>,
    has_arrived: bool,
) {
    for Dropped { row, .. } in
        dropped.filter(|own| own.action == Action::Withdraw && own.causes.is_empty())
    {
        if has_arrived && owner.holdings_on(row, world.state()).is_empty() {
            withdraw(world, owner, row);
        } else {
            world.count(Instance, Operation::Update, Outcome::Skipped);
        }
    }
}

/// For the old instances that other sets have emptied since the set had its turn.
pub(in crate::plan::fold) fn finish<'a>(world: &mut World<'a>, set: &'a RecordSet) {
    let Some(Located { owner, old, .. }) =
        set.shared().map(|identity| Located::of(set, identity, world))
    else {
        return;
    };
    for old in old {
        if owner.holdings_on(&old, world.state()).is_empty()
            && !owner.must_leave_identifier_on(&old, world.state())
        {
            withdraw(world, &owner, &old);
        }
    }
}

fn withdraw(world: &mut World, owner: &Owner, instance: &Held) {
    let Some(identifier) = owner.identifier else { return };
    let author = world.author(Slot::Edit(instance.key()), Purpose::Stated);
    if let Some(refusal) = world.facts.refusal(author.slot) {
        return world.count_refusal(
            Entity::Instance,
            Operation::Update,
            refusal.clone(),
            instance.text.clone(),
        );
    }
    world.note(
        Note::Count(Entity::Instance, Operation::Update, Outcome::Completed),
        Some(Awaited::LateWrite(instance.id)),
    );
    if world.rosters.get(instance.id).is_none() {
        world.rosters.open(instance, world.before, world.settings.edition);
    }
    world.rosters.withdraw(instance.id, identifier, author);
}
