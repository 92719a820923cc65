//! Tables of reference data: their rows, and their names, which are remembered briefly.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use reqwest::Method;
use serde_json::value::RawValue;

use super::{
    Answer, Outage, Storage,
    call::Call,
    collection::{Collection, decode},
    cql,
    read::{PAGE, list_call},
};
use crate::model::{
    names::Vocabulary,
    packed::Packed,
    record::{Record, StoredRecord},
    schema::ACCEPTS_ANY_ID,
    storage::tables::Table,
};

const FRESH_FOR: Duration = Duration::from_secs(10);

pub(crate) struct Contents {
    pub(crate) rows: Vec<StoredRecord>,
    /// Whether storage says that the table accepts any id.
    pub(crate) is_open: bool,
}

impl Storage {
    pub(crate) async fn contents(&self, table: &Table) -> Result<Contents, Outage> {
        let collection = Collection::of(table);
        let call = list_call(collection, cql::ALL, PAGE);
        let reply = self.read(&call).await?;
        let is_open =
            decode::<HashMap<&str, &RawValue>>(&call, &reply.body)?.contains_key(ACCEPTS_ANY_ID);
        let rows: Vec<StoredRecord> = collection.rows(&call, &reply)?;
        let rows = if rows.len() < PAGE { rows } else { self.all_rows(collection).await? };
        Ok(Contents { rows, is_open })
    }

    /// Reads it again if what is remembered has grown old, or does not `suffice`.
    pub(crate) async fn vocabulary(
        &self,
        table: &'static Table,
        suffices: impl FnOnce(&Arc<Vocabulary>) -> bool,
    ) -> Result<Arc<Vocabulary>, Outage> {
        let cache = &self.common.vocabularies;
        if let Some(known) = cache.get(self.place(), table.name).filter(suffices) {
            return Ok(known);
        }
        let started = Instant::now();
        let Contents { rows, is_open } = self.contents(table).await?;
        let read = Arc::new(Vocabulary::new(table.name, rows.iter().map(|row| &row.json), is_open));
        // An open table is near at hand, and its first real row changes all.
        let until = if is_open { started } else { started + FRESH_FOR };
        cache.update(self.place(), table.name, until, |known| known.clone_from(&read));
        Ok(read)
    }

    pub(crate) async fn add_reference(
        &self,
        table: &Table,
        row: &Record,
    ) -> Result<Answer, Outage> {
        self.write(
            &Call::new(Method::POST, table.path).sending(Packed::new(row).as_str().to_owned()),
        )
        .await
    }

    pub(crate) async fn replace_reference(
        &self,
        table: &Table,
        row: &StoredRecord,
    ) -> Result<Answer, Outage> {
        let call = Call::new(Method::PUT, table.path).of(row.id);
        self.write(&call.sending(Packed::new(&row.json).as_str().to_owned())).await
    }

    pub(crate) async fn remove_reference(
        &self,
        table: &Table,
        row: &StoredRecord,
    ) -> Result<Answer, Outage> {
        self.write(&Call::new(Method::DELETE, table.path).of(row.id)).await
    }
}
