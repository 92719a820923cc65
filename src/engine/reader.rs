//! Reads rows from storage. In a dry run, they are revised by what its earlier requests would have written.

use std::collections::HashSet;

use uuid::Uuid;

use super::ledger::Ledger;
use crate::{
    folio::{Outage, Parts, Storage},
    model::{
        handle::Handle,
        key::Field,
        link::LinkKind,
        metrics::Entity,
        record::{
            PerKind,
            RecordKind::{self, Holdings, Instance, Item},
        },
        row::{Held, RowId},
        scheme::LocalIdentifier,
        storage::tables,
    },
};

pub(super) type Rows = Result<Vec<Held>, Outage>;

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) storage: &'a Storage,
    pub(super) ledger: Option<&'a Ledger>,
}

fn handles_of(entity: impl Into<Entity> + Copy, ids: &[Uuid]) -> impl Iterator<Item = Handle> {
    ids.iter().map(move |&id| Handle::id(entity, id))
}

impl Reader<'_> {
    pub(super) async fn sets_by(self, field: Field, texts: &[&str], parts: Parts) -> Rows {
        let sets = self.storage.sets_by(field, texts, parts).await?;
        self.revise_sets(
            sets,
            texts.iter().map(|text| Handle::value(Instance, field, text)).collect(),
            parts,
        )
        .await
    }

    pub(super) async fn sets_by_id(self, ids: &[Uuid], parts: Parts) -> Rows {
        self.revise_sets(
            self.storage.sets_by_id(ids, parts).await?,
            handles_of(Instance, ids).collect(),
            parts,
        )
        .await
    }

    pub(super) async fn records_by(self, kind: RecordKind, field: Field, texts: &[&str]) -> Rows {
        let stored = self.storage.records_by(kind, field, texts).await?;
        self.revise(kind, stored, texts.iter().map(|text| Handle::value(kind, field, text)))
    }

    pub(super) async fn records_by_id(self, entity: impl Into<Entity>, ids: &[Uuid]) -> Rows {
        let entity = entity.into();
        self.revise(entity, self.storage.records_by_id(entity, ids).await?, handles_of(entity, ids))
    }

    /// Those among the rows that are instances, holdings or items.
    pub(super) async fn by_ids(self, rows: impl IntoIterator<Item = RowId>) -> Rows {
        let mut ids = PerKind::<Vec<Uuid>>::default();
        for (kind, id) in
            rows.into_iter().filter_map(|(entity, id)| Some((entity.record_kind()?, id)))
        {
            ids[kind].push(id);
        }
        let reads = RecordKind::ALL.map(|kind| self.records_by_id(kind, &ids[kind]));
        Ok(futures::future::try_join_all(reads).await?.concat())
    }

    pub(super) async fn items_of(self, holdings: &[Uuid]) -> Rows {
        self.revise(Item, self.storage.items_of(holdings).await?, handles_of(Holdings, holdings))
    }

    pub(super) async fn carriers_of(self, identifiers: &[&LocalIdentifier]) -> Rows {
        let stored = self.storage.carriers_of(identifiers).await?;
        self.revise(Instance, stored, identifiers.iter().map(|own| Handle::identifier(own)))
    }

    /// Those of some items, or of some holdings.
    pub(super) async fn parts_of(self, kind: RecordKind, ids: &[Uuid]) -> Rows {
        self.revise(
            Entity::BoundWithPart,
            self.storage.bound_with_parts(kind, ids).await?,
            handles_of(kind, ids),
        )
    }

    /// `None` if the tenant lacks the module.
    pub(super) async fn authorities_by_id(self, ids: &[Uuid]) -> Result<Option<Vec<Held>>, Outage> {
        let revise =
            |stored| self.revise(Entity::Authority, stored, handles_of(Entity::Authority, ids));
        self.storage.authorities_by_id(ids).await?.map(revise).transpose()
    }

    /// `None` if the tenant lacks the module. Others may be among them.
    pub(super) async fn authorities_named(
        self,
        natural_ids: &[&str],
    ) -> Result<Option<Vec<Held>>, Outage> {
        let handles = natural_ids.iter().map(|text| Handle::natural_id(text));
        let revise = |stored| self.revise(Entity::Authority, stored, handles);
        self.storage.authorities_named(natural_ids).await?.map(revise).transpose()
    }

    pub(super) async fn link_rows(self, instance: Uuid) -> Rows {
        let stored = Vec::from_iter(self.storage.link_rows(instance).await?);
        self.revise(Entity::AuthorityLink, stored, handles_of(Instance, &[instance]))
    }

    /// `None` if the table tells nothing: it may not be read, or it accepts any id.
    pub(super) async fn ids_in(self, name: &'static str) -> Option<HashSet<Uuid>> {
        let known = || self.ledger.and_then(|ledger| ledger.tables.lock().ok());
        if let Some(ids) = known().and_then(|known| known.get(name).cloned()) {
            return ids;
        }
        let enforced =
            self.storage.contents(tables::named(name)?).await.ok().filter(|own| !own.is_open);
        let ids = enforced.map(|own| own.rows.iter().map(|row| row.id).collect());
        known().map(|mut known| known.insert(name, ids.clone()));
        ids
    }

    fn revise(
        self,
        entity: impl Into<Entity>,
        stored: Vec<Held>,
        handles: impl Iterator<Item = Handle>,
    ) -> Rows {
        match self.ledger {
            Some(ledger) => ledger.revise(entity.into(), stored, handles),
            None => Ok(stored),
        }
    }

    async fn revise_sets(self, stored: Vec<Held>, handles: Vec<Handle>, parts: Parts) -> Rows {
        if self.ledger.is_none() {
            return Ok(stored);
        }
        let of = |entity: Entity| {
            Vec::from_iter(stored.iter().filter(|row| row.entity == entity).cloned())
        };
        let ids = |rows: &[Held]| Vec::from_iter(rows.iter().map(|row| row.id));
        let mut rows = self.revise(Instance, of(Entity::Instance), handles.into_iter())?;
        let instances = ids(&rows);
        if parts.holdings_and_items {
            let holdings = self.revise(
                Holdings,
                of(Entity::HoldingsRecord),
                handles_of(Instance, &instances),
            )?;
            let (now, before) = (
                HashSet::<Uuid>::from_iter(ids(&holdings)),
                HashSet::from_iter(ids(&of(Entity::HoldingsRecord))),
            );
            let mut items = self.storage.items_of(&Vec::from_iter(&now - &before)).await?;
            items.extend(
                of(Entity::Item)
                    .into_iter()
                    .filter(|item| item.parent.is_some_and(|id| now.contains(&id))),
            );
            rows.extend(self.revise(Item, items, handles_of(Holdings, &ids(&holdings)))?);
            rows.extend(holdings);
        }
        for kind in LinkKind::RELATIONS.into_iter().filter(|_| parts.relations) {
            rows.extend(self.revise(kind, of(kind.into()), handles_of(Instance, &instances))?);
        }
        Ok(rows)
    }
}
