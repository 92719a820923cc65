//! The shared schemes: the instance is found by its match key, and each library's record
//! changes only its own holdings, on that instance and on those that its key has left.

mod fingerprint;
mod holdings;
mod ids;
mod instance;
mod likeness;
mod owner;
mod transfers;

use self::owner::Owner;
pub(crate) use self::transfers::Transfers;
use super::{Action, Context, Held, Plan, Stored, builder::Builder};
use crate::model::{
    failure::WarningCode,
    record::RecordKind::{Holdings, Instance},
    request::{RecordSet, SharedIdentity},
    scheme::Contributor,
};

pub(super) fn upsert(set: &RecordSet, identity: &SharedIdentity, context: Context) -> Plan {
    let (owner, target, old) = Owner::locate(set, identity, context.stored);
    let mut builder = Builder::new(context, set);
    let mut incoming = set.instance.clone();
    if !old.is_empty() {
        instance::yield_names(&mut incoming, context.stored);
    }
    let top = builder.put_instance(incoming, target, |next| {
        if let Some(stored) = target {
            instance::merge(next, stored, owner.identifier.filter(|own| own.is_on(&set.instance)));
        }
        instance::keep_identifiers_findable(next);
    });

    if set.holdings.is_some() {
        let on_instances =
            target.iter().chain(&old).flat_map(|instance| context.stored.holdings_of(instance.id));
        let (owned, others) = on_instances.partition(|holdings| owner.owns(&holdings.json));
        holdings::Listed { set, pairing: identity.pairing, owner: &owner, owned, others, context }
            .plan(&mut builder, top);
    } else {
        for holdings in old.iter().flat_map(|old| owner.holdings_on(old)) {
            builder.put_adjusted(
                Holdings,
                top,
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
    if owner.is_assumed {
        plan.warn_of_assumed_owner(&old);
    }
    for (old, holdings) in old.into_iter().zip(withdrawals) {
        match holdings {
            Some(holdings) => {
                plan.push_withdrawal(&owner, old, [top].into_iter().chain(holdings).collect())
            }
            None => plan.withdraws_later = true,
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

/// Takes a set's identifier off the old instances that other sets have emptied since.
pub(crate) fn late_withdrawals(set: &RecordSet, stored: &Stored) -> Plan {
    let mut plan = Plan::default();
    if let Some((owner, _, old)) = set.shared().map(|identity| Owner::locate(set, identity, stored))
    {
        for old in old.into_iter().filter(|old| owner.holdings_on(old).is_empty()) {
            plan.push_withdrawal(&owner, old, Vec::new());
        }
    }
    plan
}

pub(super) fn delete(contributor: &Contributor, stored: &Stored) -> Option<Plan> {
    let owner = Owner::new(contributor, &[], None, stored);
    let mut plan = Plan::default();
    for instance in owner.instances() {
        let owned = owner.holdings_on(instance).into_iter();
        let deletions = owned.map(|holdings| plan.push_deletion(None, holdings, stored)).collect();
        plan.push_withdrawal(&owner, instance, deletions);
    }
    Some(plan).filter(|plan| !plan.changes.is_empty())
}

impl Plan {
    /// Another library with the same identifier would lose these holdings to the set.
    fn warn_of_assumed_owner(&mut self, old_instances: &[&Held]) {
        let taken = self.changes.iter().enumerate().filter(|(_, change)| change.kind == Holdings);
        for (position, change) in taken {
            let Some(stored) = change.action.stored() else { continue };
            let is_home = |old: &&&Held| stored.parent(Holdings) == Some(old.id);
            let Some(old) = old_instances.iter().find(is_home) else { continue };
            let verb = if change.action.next().is_some() { "moved" } else { "deleted" };
            let caution = WarningCode::OwnerAssumed.saying(format!(
                "HOLDINGS_RECORD {} was {verb} from instance {} by its local identifier alone. \
                 Send processing.institutionId, in case another library has the same identifier.",
                stored.name(),
                old.name()
            ));
            self.cautions.push((position, caution));
        }
    }

    /// Takes the record's identifier off an instance, once the changes in `after` are done.
    fn push_withdrawal(&mut self, owner: &Owner, stored: &Held, after: Vec<usize>) {
        if let Some(identifier) =
            owner.identifier.filter(|_| !owner.must_leave_identifier_on(stored))
        {
            let action = Action::Withdraw {
                stored: stored.clone(),
                next: instance::without(identifier, stored),
                after,
            };
            self.push(Instance, stored.id, None, action);
        }
    }
}
