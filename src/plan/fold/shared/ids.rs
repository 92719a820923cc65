//! Ids for new holdings and items that have no HRID to keep them from being doubled.
//!
//! An id follows from the record and its place, so two gateways that are sent the same set
//! at once choose the same, and storage refuses the second.

use std::collections::HashMap;

use serde_json::Value;
use uuid::Uuid;

use crate::{
    model::{
        handle::Handle,
        record::{Properties, Record, RecordKind},
        request::Incoming,
    },
    plan::fold::world::World,
};

pub(in crate::plan::fold) struct Ids {
    /// Stands for the instance and the library's record.
    namespace: Uuid,
    /// How many identical records have had an id.
    drawn: HashMap<Uuid, u64>,
}

impl Ids {
    pub(in crate::plan::fold) fn new(instance: Uuid, owner: &str) -> Self {
        Self { namespace: Uuid::new_v5(&instance, owner.as_bytes()), drawn: HashMap::new() }
    }

    /// Gives the record to be created an id, unless it has one or an HRID.
    pub(in crate::plan::fold) fn identify(
        &mut self,
        world: &World,
        kind: RecordKind,
        incoming: &Incoming,
        record: &mut Record,
    ) {
        if incoming.hrid.is_none() && record.get("id").is_none_or(Value::is_null) {
            let content = Uuid::new_v5(&self.namespace, incoming.record.as_str().as_bytes());
            let drawn = self.drawn.entry(content).or_default();
            let id = loop {
                let id = Uuid::new_v5(&content, &drawn.to_be_bytes());
                *drawn += 1;
                // A record that was created like this one may have changed or moved since.
                if world.state().get(kind, id).is_none()
                    && !world.facts.taken.contains(&Handle::id(kind, id))
                {
                    break id;
                }
            };
            record.set_uuid("id", id);
        }
    }
}
