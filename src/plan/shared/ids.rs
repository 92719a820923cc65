//! Ids for new holdings and items that have no HRID to keep them from being doubled.
//!
//! An id follows from the record and its place, so two gateways that are sent the same set
//! at once choose the same, and storage refuses the second.

use std::collections::HashMap;

use uuid::Uuid;

use crate::{
    model::{
        record::{Properties, Record, RecordKind},
        request::Incoming,
    },
    plan::Context,
};

pub(super) struct Ids<'a> {
    context: Context<'a>,
    /// Stands for the instance and the library's record.
    namespace: Uuid,
    /// How many identical records have had an id.
    drawn: HashMap<Uuid, u64>,
}

impl<'a> Ids<'a> {
    pub(super) fn new(context: Context<'a>, instance: Uuid, owner: &str) -> Self {
        Self {
            context,
            namespace: Uuid::new_v5(&instance, owner.as_bytes()),
            drawn: HashMap::new(),
        }
    }

    /// The record to be created, with an id unless it has one or an HRID.
    pub(super) fn identified(&mut self, kind: RecordKind, incoming: &Incoming) -> Record {
        let mut record = incoming.record.clone();
        if incoming.hrid.is_none() && record.get("id").is_none_or(serde_json::Value::is_null) {
            let content =
                Uuid::new_v5(&self.namespace, &serde_json::to_vec(&record).unwrap_or_default());
            let drawn = self.drawn.entry(content).or_default();
            let id = loop {
                let id = Uuid::new_v5(&content, &drawn.to_be_bytes());
                *drawn += 1;
                // A record that was created like this one may have changed or moved since.
                if self.context.stored.by_id(kind, id).is_none()
                    && !self.context.memory.taken_ids.contains(&id)
                {
                    break id;
                }
            };
            record.set_uuid("id", id);
        }
        record
    }
}
