//! Reads and writes of the rows that tie records together.

use std::collections::HashMap;

use reqwest::Method;
use serde_json::json;
use uuid::Uuid;

use super::{Answer, Outage, Storage, call::Call, collection::Collection};
use crate::model::{
    failure::Refusal,
    link::{LinkKind, SiblingKind},
    packed::Packed,
    record::{RecordKind, StoredRecord},
    row::Held,
};

const TYPES: Collection =
    Collection::at("/instance-relationship-types", "instanceRelationshipTypes");

impl Storage {
    /// Those of some items, or of some holdings.
    pub(crate) async fn bound_with_parts(
        &self,
        of: RecordKind,
        ids: &[Uuid],
    ) -> Result<Vec<Held>, Outage> {
        let relation = if of == RecordKind::Item { "itemId==" } else { "holdingsRecordId==" };
        self.all_with(LinkKind::BoundWith.into(), relation, ids).await
    }

    pub(crate) async fn create_link(&self, kind: LinkKind, row: &Packed) -> Result<Answer, Outage> {
        let body = row.as_str().to_owned();
        self.write(&Call::new(Method::POST, Collection::from(kind).path).sending(body)).await
    }

    pub(crate) async fn delete_link(&self, kind: LinkKind, id: Uuid) -> Result<Answer, Outage> {
        let route = match kind {
            LinkKind::Relationship => "/instance-storage/instance-relationships/{id}",
            LinkKind::Succession => "/preceding-succeeding-titles/{id}",
            LinkKind::BoundWith => "/inventory-storage/bound-with-parts/{id}",
        };
        let call = Call::new(Method::DELETE, route).of(id);
        match self.write(&call).await {
            // A 404 may also come from a proxy that has lost the module.
            Err(outage) if !self.records_by_id(kind, &[id]).await?.is_empty() => Err(outage),
            Err(_) => Ok(Answer::Done),
            answered => answered,
        }
    }

    /// Creates the missing ones, and returns those that could not be.
    pub(crate) async fn provide_types(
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
        let stored: Vec<StoredRecord> = self.all_with(TYPES, "id==", &ids).await?;
        let is_missing = |kind: &SiblingKind| stored.iter().all(|row| row.id != kind.type_id());
        Ok(kinds.iter().copied().filter(is_missing).collect())
    }
}
