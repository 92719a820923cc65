//! The shared schemes: the instance is found by its match key, and each library's record
//! changes only its own holdings, on that instance and on those that its key has left.

mod fingerprint;
mod holdings;
mod ids;
mod instance;
mod likeness;
mod owner;

use self::owner::Owner;
use super::{Action, Context, Held, Plan, Stored, builder::Builder};
use crate::model::{
    record::RecordKind::{Holdings, Instance},
    request::{RecordSet, SharedIdentity},
    scheme::Contributor,
};

pub(super) fn upsert(set: &RecordSet, identity: &SharedIdentity, context: Context) -> Plan {
    let owner = Owner::new(&identity.contributor, set.listed_holdings(), context.stored);
    let target = context.stored.by_match_key(&identity.key);
    let old: Vec<&Held> =
        owner.instances().filter(|old| Some(old.id) != target.map(|target| target.id)).collect();

    let mut builder = Builder::new(context, set);
    let mut incoming = set.instance.clone();
    old.iter().for_each(|old| instance::yield_names(&mut incoming, old));
    let top = builder.put_adjusted(Instance, None, incoming, target, |next| {
        if let Some(stored) = target {
            instance::merge(next, stored);
        }
    });

    if set.holdings.is_some() {
        let owned =
            target.iter().chain(&old).flat_map(|instance| owner.holdings_on(instance)).collect();
        holdings::Listed { set, pairing: identity.pairing, owner: &owner, owned, target, context }
            .plan(&mut builder, top);
    } else {
        for holdings in old.iter().flat_map(|old| owner.holdings_on(old)) {
            builder.put_adjusted(
                Holdings,
                Some(top),
                holdings.writable(Holdings),
                Some(holdings),
                |next| owner.mark(next),
            );
            builder.bring_along(holdings);
        }
    }

    let withdrawals: Vec<_> =
        old.iter().map(|old| builder.positions_of(&owner.holdings_on(old))).collect();
    let mut plan = builder.finish();
    for (old, holdings) in old.into_iter().zip(withdrawals) {
        if let Some(holdings) = holdings {
            plan.push_withdrawal(&owner, old, [top].into_iter().chain(holdings).collect());
        }
    }
    plan.warnings.extend(
        target.and_then(|target| instance::doubtful_merge(&set.instance, target, owner.identifier)),
    );
    if let Some(identifier) =
        owner.identifier.filter(|own| target.is_none_or(|target| !own.is_on(&target.json)))
    {
        // No later request would find holdings on an instance without the identifier.
        plan.vital = Some(top);
        plan.warnings.extend(
            (!identifier.is_on(&set.instance)).then(|| instance::identifier_missing(identifier)),
        );
    }
    plan
}

pub(super) fn delete(contributor: &Contributor, stored: &Stored) -> Option<Plan> {
    let owner = Owner::new(contributor, &[], stored);
    let mut plan = Plan::default();
    for instance in owner.instances() {
        let owned = owner.holdings_on(instance).into_iter();
        let deletions = owned.map(|holdings| plan.push_deletion(None, holdings, stored)).collect();
        plan.push_withdrawal(&owner, instance, deletions);
    }
    Some(plan).filter(|plan| !plan.changes.is_empty())
}

impl Plan {
    /// Takes the record's identifier off an instance, once the changes in `after` are done.
    fn push_withdrawal(&mut self, owner: &Owner, stored: &Held, after: Vec<usize>) {
        if let Some(identifier) = owner.identifier.filter(|_| !owner.shares_identifier_on(stored)) {
            let action = Action::Withdraw {
                stored: stored.clone(),
                next: instance::without(identifier, stored),
                after,
            };
            self.push(Instance, stored.id, None, action);
        }
    }
}
