//! The HRID scheme: every record is found by its HRID, wherever it is.

use super::{Action, Context, Held, Plan, Stored, builder::Builder};
use crate::model::{
    key::Key,
    record::RecordKind::{self, Holdings, Instance, Item},
    request::{Incoming, RecordSet},
};

pub(super) fn upsert(set: &RecordSet, hrid: &Key, context: Context) -> Plan {
    let stored = context.stored;
    let counterpart =
        |kind: RecordKind, incoming: &Incoming| stored.by_hrid(kind, incoming.hrid.as_ref()?);
    let mut builder = Builder::new(context, set);
    let instance = stored.by_hrid(Instance, hrid);
    let top = builder.put_instance(set.instance.clone(), instance, |_| {});

    let moves_in = |holdings: &Held| {
        holdings.parent(Holdings) != instance.map(|instance| instance.id)
            || context.memory.arrived.contains(&holdings.id)
    };
    let mut moving_in = Vec::new();
    for listed in set.listed_holdings() {
        let holdings = counterpart(Holdings, &listed.own);
        let under = builder.put(Holdings, top, listed.own.record.clone(), holdings);
        for item in &listed.items {
            builder.put(Item, under, item.record.clone(), counterpart(Item, item));
        }
        moving_in.extend(holdings.filter(|holdings| moves_in(holdings)));
    }
    for holdings in moving_in {
        builder.bring_along(holdings);
    }
    if let Some(instance) = instance.filter(|_| set.holdings.is_some()) {
        for holdings in stored.holdings_of(instance.id) {
            builder.drop_unlisted(Some(top), holdings);
        }
    }
    builder.finish()
}

pub(super) fn delete(hrid: &Key, stored: &Stored) -> Option<Plan> {
    let instance = stored.by_hrid(Instance, hrid)?;
    let mut plan = Plan::default();
    let top = plan.push(Instance, instance.id, None, Action::Delete(instance.clone()));
    for holdings in stored.holdings_of(instance.id) {
        plan.push_deletion(Some(top), holdings, stored);
    }
    Some(plan)
}
