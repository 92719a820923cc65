//! Reads and writes of the rows that tie records together.

use reqwest::Method;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Answer, Collection, Outage, Storage, call::Call};
use crate::model::{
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

    /// Creates the missing ones. If one is refused, so are the links that need it.
    pub(super) async fn provide_types(&self, kinds: &[SiblingKind]) -> Result<(), Outage> {
        let ids: Vec<Uuid> = kinds.iter().map(|kind| kind.type_id()).collect();
        let stored = self.all_with(TYPES, "id==", &ids).await?;
        for kind in kinds {
            if stored.iter().all(|row| row.id != kind.type_id()) {
                let row = json!({ "id": kind.type_id(), "name": kind.type_name() });
                let call = Call::new(Method::POST, TYPES.path).sending(row.to_string());
                self.write(&call).await?.unless_unexplained()?;
            }
        }
        Ok(())
    }
}
