//! Reads and writes of the rows that tie records together.

use std::collections::HashMap;

use reqwest::Method;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Answer, Collection, Outage, Storage, call::Call};
use crate::model::{
    failure::Refusal,
    link::{Link, LinkKind, StoredLink},
    record::{Record, RecordKind, StoredRecord},
    relation::SiblingKind,
};

const TYPES: Collection =
    Collection { path: "/instance-relationship-types", property: "instanceRelationshipTypes" };

pub(super) fn stored_link(kind: LinkKind, row: StoredRecord) -> StoredLink {
    StoredLink { id: row.id, link: Link::of_row(kind, &row.json), row: row.json }
}

impl Storage {
    pub(crate) async fn link_by_id(
        &self,
        kind: LinkKind,
        id: Uuid,
    ) -> Result<Option<StoredLink>, Outage> {
        let mut rows = self.all_with(kind.into(), "id==", &[id]).await?;
        Ok(rows.pop().map(|row| stored_link(kind, row)))
    }

    /// Those of some items, or of some holdings.
    pub(super) async fn bound_with_parts(
        &self,
        of: RecordKind,
        ids: &[Uuid],
    ) -> Result<Vec<StoredRecord>, Outage> {
        let relation = if of == RecordKind::Item { "itemId==" } else { "holdingsRecordId==" };
        self.all_with(LinkKind::BoundWith.into(), relation, ids).await
    }

    pub(super) async fn create_link(&self, kind: LinkKind, row: Record) -> Result<Answer, Outage> {
        let body = Value::from(row).to_string();
        self.write(&Call::new(Method::POST, Collection::from(kind).path).sending(body)).await
    }

    pub(super) async fn delete_link(&self, kind: LinkKind, id: Uuid) -> Result<Answer, Outage> {
        let route = match kind {
            LinkKind::Relationship => "/instance-storage/instance-relationships/{id}",
            LinkKind::Succession => "/preceding-succeeding-titles/{id}",
            LinkKind::BoundWith => "/inventory-storage/bound-with-parts/{id}",
        };
        let call = Call::new(Method::DELETE, route).of(id);
        match self.write(&call).await {
            // A 404 may also come from a proxy that has lost the module.
            Err(outage) if self.link_by_id(kind, id).await?.is_some() => Err(outage),
            Err(_) => Ok(Answer::Done),
            answered => answered,
        }
    }

    /// Creates the missing ones, and returns those that could not be.
    pub(super) async fn provide_types(
        &self,
        kinds: &[SiblingKind],
    ) -> Result<HashMap<SiblingKind, Refusal>, Outage> {
        let mut refused = HashMap::new();
        for kind in self.missing_types(kinds).await? {
            let row = json!({ "id": kind.type_id(), "name": kind.type_name() });
            let call = Call::new(Method::POST, TYPES.path).sending(row.to_string());
            // It is no failure if another writer was quicker.
            if let Answer::Rejected(rejection) = self.write(&call).await?.unless_unexplained()?
                && !self.missing_types(&[kind]).await?.is_empty()
            {
                let text = format!(
                    "Cannot create the relationship type \"{}\". If another has that name, rename it. {}",
                    kind.type_name(),
                    rejection.refusal.text()
                );
                refused.insert(kind, Refusal::from_storage(rejection.refusal.status, &text));
            }
        }
        Ok(refused)
    }

    async fn missing_types(&self, kinds: &[SiblingKind]) -> Result<Vec<SiblingKind>, Outage> {
        let ids: Vec<Uuid> = kinds.iter().map(|kind| kind.type_id()).collect();
        let stored = self.all_with(TYPES, "id==", &ids).await?;
        let is_missing = |kind: &SiblingKind| stored.iter().all(|row| row.id != kind.type_id());
        Ok(kinds.iter().copied().filter(is_missing).collect())
    }
}
