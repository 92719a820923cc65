//! What storage would refuse: a record's own content, unknown reference data, values that are taken.

use std::collections::{HashMap, HashSet};

use tokio::sync::Mutex;
use uuid::Uuid;

use crate::{
    folio::{Collection, Field, Inventory, Outage, Storage, WriteMode},
    model::{
        failure::Refusal,
        metrics::Entity,
        record::{Properties, Record, RecordKind},
        relation::SiblingKind,
        schema::Edition,
        storage::{tables::Table, vet::vet},
    },
};

/// The ids in each table that has been read, by its route.
#[derive(Default)]
pub(super) struct ReferenceData(Mutex<HashMap<&'static str, Option<HashSet<Uuid>>>>);

impl ReferenceData {
    pub(super) async fn vet(
        &self,
        storage: &Storage,
        entity: Entity,
        record: &Record,
        edition: Edition,
    ) -> Result<(), Refusal> {
        let mut tables = self.0.lock().await;
        let mut needed = Vec::new();
        vet(entity, record, edition, |table, _| {
            needed.push(table);
            true
        })?;
        for table in needed {
            if !tables.contains_key(table.path) {
                tables.insert(table.path, read_ids(storage, table).await);
            }
        }
        vet(entity, record, edition, |table, id| {
            // A real run creates the types of siblings.
            tables[table.path].as_ref().is_none_or(|ids| ids.contains(&id))
                || SiblingKind::of_type(&id.to_string()).is_some()
        })
    }
}

/// `None` if the table tells nothing: it may not be read, or it accepts any id.
async fn read_ids(storage: &Storage, table: &Table) -> Option<HashSet<Uuid>> {
    let table = Collection { path: table.path, property: table.array };
    let rows = storage.enforced_rows(table).await.ok()??;
    Some(rows.iter().map(|row| row.id).collect())
}

/// Who has the unique values that some records want.
pub(super) struct TakenValues {
    holders: HashMap<(Field, String), Uuid>,
    /// The values of each holder, which it gives up when it is written.
    held: HashMap<Uuid, Vec<(Field, String)>>,
    /// The ids that a new record cannot have.
    ids: HashSet<Uuid>,
    mode: WriteMode,
}

impl TakenValues {
    pub(super) async fn look_up(
        inventory: &Inventory,
        kind: RecordKind,
        mode: WriteMode,
        records: &[&Record],
    ) -> Result<Self, Outage> {
        let mut taken =
            Self { holders: HashMap::new(), held: HashMap::new(), ids: HashSet::new(), mode };
        // An update keeps its HRID.
        for field in Field::ALL
            .into_iter()
            .filter(|field| mode == WriteMode::Insert || *field != Field::Hrid)
            .collect::<Vec<_>>()
        {
            let values = records.iter().filter_map(|record| record.scalar(field.name()));
            let values: Vec<&str> = values.filter(|value| !value.contains('\0')).collect();
            for holder in inventory.records_by(kind, field, &values).await? {
                taken.hold(holder.id, field, &holder.json);
            }
        }
        if mode == WriteMode::Insert {
            let ids: Vec<Uuid> = records.iter().filter_map(|record| record.uuid("id")).collect();
            taken
                .ids
                .extend(inventory.records_by_id(kind, &ids).await?.iter().map(|record| record.id));
        }
        Ok(taken)
    }

    fn hold(&mut self, id: Uuid, field: Field, record: &Record) {
        if let Some(value) = value_of(field, record) {
            self.holders.insert(value.clone(), id);
            self.held.entry(id).or_default().push(value);
        }
    }

    /// Gives a record its values, unless one is another record's.
    pub(super) fn take(&mut self, record: &Record) -> Result<(), Refusal> {
        let duplicate = |name: &str, value: &str| {
            Refusal::from_storage(422, &format!("{name} value already exists in table: {value}"))
        };
        let id = record.uuid("id").unwrap_or_default();
        if self.mode == WriteMode::Insert && self.ids.contains(&id) {
            return Err(duplicate("id", &id.to_string()));
        }
        let mut wanted = Field::ALL.into_iter().filter_map(|field| value_of(field, record));
        if let Some((field, value)) =
            wanted.find(|value| self.holders.get(value).is_some_and(|holder| *holder != id))
        {
            return Err(duplicate(field.name(), &value));
        }
        for value in self.held.remove(&id).unwrap_or_default() {
            self.holders.remove(&value);
        }
        Field::ALL.into_iter().for_each(|field| self.hold(id, field, record));
        self.ids.insert(id);
        Ok(())
    }
}

fn value_of(field: Field, record: &Record) -> Option<(Field, String)> {
    // Storage replaces an empty HRID.
    let text =
        record.scalar(field.name()).filter(|text| field != Field::Hrid || !text.is_empty())?;
    Some((field, field.fold(text)))
}
