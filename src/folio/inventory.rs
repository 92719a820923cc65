//! The records of one tenant as the engine sees them: storage itself, or a dry run over it.

use std::{collections::HashMap, sync::Arc};

use uuid::Uuid;

use super::{
    Answer, Field, InstanceSet, Outage, Parts, Ruling, Storage, WriteMode,
    links::stored_link,
    rehearsal::{Handle, Rehearsal},
};
use crate::model::{
    failure::Refusal,
    link::{LinkKind, StoredLink},
    metrics::Entity,
    record::{Record, RecordKind, StoredRecord},
    relation::SiblingKind,
    scheme::LocalIdentifier,
};

type Records = Result<Vec<StoredRecord>, Outage>;

pub(crate) struct Inventory {
    /// For all that a dry run does not change.
    pub(crate) storage: Storage,
    pub(crate) rehearsal: Option<Arc<Rehearsal>>,
}

impl Inventory {
    pub(crate) fn is_dry_run(&self) -> bool {
        self.rehearsal.is_some()
    }

    pub(crate) async fn sets_by(
        &self,
        field: Field,
        texts: &[&str],
        parts: Parts,
    ) -> Result<Vec<InstanceSet>, Outage> {
        let stored = self.storage.sets_by(field, texts, parts).await?;
        let Some(rehearsal) = &self.rehearsal else { return Ok(stored) };
        let handles = texts.iter().map(|text| Handle::value(field, text));
        rehearsal.revise_sets(&self.storage, stored, handles.collect(), parts).await
    }

    pub(crate) async fn sets_by_id(
        &self,
        ids: &[Uuid],
        parts: Parts,
    ) -> Result<Vec<InstanceSet>, Outage> {
        let stored = self.storage.sets_by_id(ids, parts).await?;
        let Some(rehearsal) = &self.rehearsal else { return Ok(stored) };
        rehearsal
            .revise_sets(
                &self.storage,
                stored,
                ids.iter().copied().map(Handle::Id).collect(),
                parts,
            )
            .await
    }

    pub(crate) async fn records_by(
        &self,
        kind: RecordKind,
        field: Field,
        texts: &[&str],
    ) -> Records {
        let stored = self.storage.records_by(kind, field, texts).await?;
        self.revise(kind, stored, texts.iter().map(|text| Handle::value(field, text)))
    }

    pub(crate) async fn records_by_id(&self, kind: RecordKind, ids: &[Uuid]) -> Records {
        self.revise(
            kind,
            self.storage.records_by_id(kind, ids).await?,
            ids.iter().copied().map(Handle::Id),
        )
    }

    pub(crate) async fn items_of(&self, holdings: &[Uuid]) -> Records {
        let stored = self.storage.items_of(holdings).await?;
        self.revise(RecordKind::Item, stored, holdings.iter().copied().map(Handle::Under))
    }

    pub(crate) async fn carriers_of(&self, identifiers: &[&LocalIdentifier]) -> Records {
        let stored = self.storage.carriers_of(identifiers).await?;
        self.revise(
            RecordKind::Instance,
            stored,
            identifiers.iter().map(|identifier| Handle::identifier(identifier)),
        )
    }

    /// Those of some items, or of some holdings.
    pub(crate) async fn bound_with_parts(
        &self,
        of: RecordKind,
        ids: &[Uuid],
    ) -> Result<Vec<StoredLink>, Outage> {
        let (kind, stored) = (LinkKind::BoundWith, self.storage.bound_with_parts(of, ids).await?);
        let rows = self.revise(kind, stored, ids.iter().copied().map(Handle::Under))?;
        Ok(rows.into_iter().map(|row| stored_link(kind, row)).collect())
    }

    fn revise(
        &self,
        kind: impl Into<Entity>,
        stored: Vec<StoredRecord>,
        handles: impl Iterator<Item = Handle>,
    ) -> Records {
        match &self.rehearsal {
            Some(rehearsal) => rehearsal.revise(kind.into(), stored, handles),
            None => Ok(stored),
        }
    }

    /// Writes records, each given also as JSON, in their order.
    pub(crate) async fn write(
        &self,
        kind: RecordKind,
        mode: WriteMode,
        records: &[(&Record, &str)],
    ) -> Result<Answer, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => {
                rehearsal
                    .write(
                        self,
                        kind,
                        mode,
                        &Vec::from_iter(records.iter().map(|(record, _)| *record)),
                    )
                    .await
            }
            None => {
                self.storage
                    .write_records(
                        kind,
                        mode,
                        &Vec::from_iter(records.iter().map(|(_, json)| *json)),
                    )
                    .await
            }
        }
    }

    pub(crate) async fn delete(
        &self,
        kind: RecordKind,
        records: &[&StoredRecord],
    ) -> Result<Answer, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => {
                rehearsal.delete(kind.into(), records.iter().map(|record| record.id))
            }
            None => self.storage.delete_records(kind, records).await,
        }
    }

    /// `None` if the tenant lacks the module.
    pub(crate) async fn authorities_by_id(
        &self,
        ids: &[Uuid],
    ) -> Result<Option<Vec<StoredRecord>>, Outage> {
        let revise =
            |stored| self.revise(Entity::Authority, stored, ids.iter().copied().map(Handle::Id));
        self.storage.authorities_by_id(ids).await?.map(revise).transpose()
    }

    pub(crate) async fn create_authority(&self, new: Record) -> Result<Ruling<Record>, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => rehearsal.note(Entity::Authority, new).map(Ruling::Accepted),
            None => self.storage.create_authority(new).await,
        }
    }

    pub(crate) async fn replace_authority(
        &self,
        id: Uuid,
        next: Record,
    ) -> Result<Ruling<Record>, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => rehearsal.note(Entity::Authority, next).map(Ruling::Accepted),
            None => self.storage.replace_authority(id, next).await,
        }
    }

    pub(crate) async fn provide_types(
        &self,
        kinds: &[SiblingKind],
    ) -> Result<HashMap<SiblingKind, Refusal>, Outage> {
        if self.is_dry_run() { Ok(HashMap::new()) } else { self.storage.provide_types(kinds).await }
    }

    pub(crate) async fn create_link(&self, kind: LinkKind, row: Record) -> Result<Answer, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => rehearsal.create_link(&self.storage, kind, row).await,
            None => self.storage.create_link(kind, row).await,
        }
    }

    pub(crate) async fn delete_link(&self, row: &StoredLink) -> Result<Answer, Outage> {
        match &self.rehearsal {
            Some(rehearsal) => rehearsal.delete(row.link.kind.into(), [row.id]),
            None => self.storage.delete_link(row.link.kind, row.id).await,
        }
    }
}
