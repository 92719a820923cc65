//! A dry run. Writes go into a ledger, and reads from storage are revised by it, so
//! that a later set sees what the earlier ones would have done.

mod ledger;
mod refusals;

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, Mutex, PoisonError},
};

use uuid::Uuid;

pub(super) use self::ledger::Handle;
use self::{ledger::Ledger, refusals::ReferenceData};
use super::{
    Answer, InstanceSet, Inventory, Outage, Parts, Storage, WriteMode, links::stored_link,
};
use crate::model::{
    effective,
    link::LinkKind,
    metrics::Entity,
    record::{Properties, Record, RecordKind, StoredRecord},
    schema::Edition,
};

pub(crate) struct Rehearsal {
    edition: Edition,
    /// Opened at the first write.
    ledger: Mutex<Option<Ledger>>,
    reference_data: ReferenceData,
}

impl Rehearsal {
    pub(crate) fn new(edition: Edition) -> Arc<Self> {
        Arc::new(Self {
            edition,
            ledger: Mutex::default(),
            reference_data: ReferenceData::default(),
        })
    }

    fn with_ledger<T>(
        &self,
        work: impl FnOnce(&Ledger) -> rusqlite::Result<T>,
    ) -> Result<T, Outage> {
        let mut slot = self.ledger.lock().unwrap_or_else(PoisonError::into_inner);
        let ledger = slot.take().map_or_else(Ledger::open, Ok).map(|ledger| slot.insert(ledger));
        ledger
            .and_then(|ledger| work(ledger))
            .map_err(|error| Outage::unusable("the dry run's temporary file".to_owned(), error))
    }

    /// What storage would have given for these handles, from what it gave.
    pub(super) fn revise(
        &self,
        entity: Entity,
        stored: Vec<StoredRecord>,
        handles: impl IntoIterator<Item = Handle>,
    ) -> Result<Vec<StoredRecord>, Outage> {
        self.with_ledger(|ledger| {
            let mut records = Vec::new();
            for record in stored {
                records.extend((!ledger.knows(entity, record.id)?).then_some(record));
            }
            let mut seen = HashSet::new();
            for handle in handles {
                records.extend(
                    ledger
                        .find(entity, handle)?
                        .into_iter()
                        .filter(|record| seen.insert(record.id)),
                );
            }
            Ok(records)
        })
    }

    pub(super) async fn revise_sets(
        &self,
        storage: &Storage,
        stored: Vec<InstanceSet>,
        handles: Vec<Handle>,
        parts: Parts,
    ) -> Result<Vec<InstanceSet>, Outage> {
        let instances = self.revise(
            Entity::Instance,
            stored.iter().map(|set| set.instance.clone()).collect(),
            handles,
        )?;
        let by_id = |set: InstanceSet| (set.instance.id, set);
        let mut stored: HashMap<Uuid, InstanceSet> = stored.into_iter().map(by_id).collect();
        let unread: Vec<Uuid> = instances
            .iter()
            .map(|instance| instance.id)
            .filter(|id| !stored.contains_key(id))
            .collect();
        stored.extend(storage.sets_by_id(&unread, parts).await?.into_iter().map(by_id));

        let mut sets = Vec::new();
        for instance in instances {
            let (holdings, items, links) = stored
                .remove(&instance.id)
                .map(|set| (set.holdings, set.items, set.links))
                .unwrap_or_default();
            let mut set = InstanceSet { instance, holdings, items, links };
            if parts.holdings_and_items {
                self.revise_holdings(storage, &mut set).await?;
            }
            if parts.relations {
                self.revise_links(&mut set)?;
            }
            sets.push(set);
        }
        Ok(sets)
    }

    async fn revise_holdings(
        &self,
        storage: &Storage,
        set: &mut InstanceSet,
    ) -> Result<(), Outage> {
        let before: HashSet<Uuid> = set.holdings.iter().map(|holdings| holdings.id).collect();
        set.holdings = self.revise(
            Entity::HoldingsRecord,
            std::mem::take(&mut set.holdings),
            [Handle::Under(set.instance.id)],
        )?;
        let now: HashSet<Uuid> = set.holdings.iter().map(|holdings| holdings.id).collect();
        let mut items = storage.items_of(&Vec::from_iter(now.difference(&before).copied())).await?;
        items.extend(
            set.items
                .drain(..)
                .filter(|item| item.parent(RecordKind::Item).is_some_and(|id| now.contains(&id))),
        );
        set.items = self.revise(Entity::Item, items, now.into_iter().map(Handle::Under))?;
        Ok(())
    }

    fn revise_links(&self, set: &mut InstanceSet) -> Result<(), Outage> {
        let stored = std::mem::take(&mut set.links);
        for kind in [LinkKind::Relationship, LinkKind::Succession] {
            let rows = stored
                .iter()
                .filter(|row| row.link.kind == kind)
                .map(|row| StoredRecord { id: row.id, json: row.row.clone() });
            let rows =
                self.revise(kind.into(), rows.collect(), [Handle::Under(set.instance.id)])?;
            set.links.extend(rows.into_iter().map(|row| stored_link(kind, row)));
        }
        Ok(())
    }

    pub(super) async fn write(
        &self,
        inventory: &Inventory,
        kind: RecordKind,
        mode: WriteMode,
        records: &[&Record],
    ) -> Result<Answer, Outage> {
        let mut taken = refusals::TakenValues::look_up(inventory, kind, mode, records).await?;
        let parents = records.iter().filter_map(|item| item.uuid("holdingsRecordId"));
        let parents =
            inventory.records_by_id(RecordKind::Holdings, &Vec::from_iter(parents)).await?;
        let parents: HashMap<Uuid, &Record> =
            parents.iter().map(|holdings| (holdings.id, &holdings.json)).collect();
        let mut refused = Vec::new();
        for (position, &record) in records.iter().enumerate() {
            let vetted = self
                .reference_data
                .vet(&inventory.storage, kind.into(), record, self.edition)
                .await;
            if let Err(refusal) = vetted.and_then(|()| taken.take(record)) {
                refused.push((position, refusal));
                continue;
            }
            let mut written =
                StoredRecord::after_write(record.uuid("id").unwrap_or_default(), record.clone());
            if let Some(holdings) = record.uuid("holdingsRecordId").and_then(|id| parents.get(&id))
            {
                written.json.insert(
                    "effectiveLocationId".to_owned(),
                    effective::item_location(record, holdings).into(),
                );
                let components = effective::call_number_components(record, holdings);
                written.json.insert("effectiveCallNumberComponents".to_owned(), components.into());
            }
            self.with_ledger(|ledger| ledger.note(kind.into(), written.id, Some(&written)))?;
        }
        Ok(Answer::Foreseen(refused))
    }

    pub(super) async fn create_link(
        &self,
        storage: &Storage,
        kind: LinkKind,
        row: Record,
    ) -> Result<Answer, Outage> {
        if let Err(refusal) =
            self.reference_data.vet(storage, kind.into(), &row, self.edition).await
        {
            return Ok(Answer::Foreseen(vec![(0, refusal)]));
        }
        self.note(kind.into(), row).map(|_| Answer::Done)
    }

    pub(super) fn note(&self, entity: Entity, row: Record) -> Result<Record, Outage> {
        let row = StoredRecord { id: row.uuid("id").unwrap_or_default(), json: row };
        self.with_ledger(|ledger| ledger.note(entity, row.id, Some(&row))).map(|()| row.json)
    }

    pub(super) fn delete(
        &self,
        entity: Entity,
        ids: impl IntoIterator<Item = Uuid>,
    ) -> Result<Answer, Outage> {
        self.with_ledger(|ledger| ids.into_iter().try_for_each(|id| ledger.note(entity, id, None)))
            .map(|()| Answer::Done)
    }
}
