//! The lists that storage serves, and how a reply to one is read.

use std::{collections::HashMap, sync::Arc};

use serde::Deserialize;
use serde_json::value::RawValue;
use uuid::Uuid;

use super::{
    call::{Call, Reply},
    outage::Outage,
};
use crate::model::{
    metrics::Entity,
    record::StoredRecord,
    row::{Held, Row},
    storage::tables::{self, Table},
};

/// A route, and the property under which its reply lists the rows.
#[derive(Clone, Copy)]
pub(super) struct Collection {
    pub(super) path: &'static str,
    pub(super) property: &'static str,
    /// `None` for reference data.
    pub(super) entity: Option<Entity>,
}

impl<E: Into<Entity>> From<E> for Collection {
    fn from(entity: E) -> Self {
        let entity = entity.into();
        Self { entity: Some(entity), ..Self::of(tables::of(entity)) }
    }
}

impl Collection {
    pub(super) fn of(table: &Table) -> Self {
        Self::at(table.path, table.array)
    }

    pub(super) const fn at(path: &'static str, property: &'static str) -> Self {
        Self { path, property, entity: None }
    }

    pub(super) fn rows<T: Listed>(self, call: &Call, reply: &Reply) -> Result<Vec<T>, Outage> {
        self.read_all(call, decode_list(call, reply, self.property)?)
    }

    pub(super) fn read_all<T: Listed>(
        self,
        call: &Call,
        rows: Vec<&RawValue>,
    ) -> Result<Vec<T>, Outage> {
        let read = |row: &RawValue| {
            T::read(self, row.get()).map_err(|error| Outage::unusable(call.name(), error))
        };
        rows.into_iter().map(read).collect()
    }
}

/// A row of a list: packed if a plan is to hold it, and else parsed.
pub(super) trait Listed: Sized {
    fn read(collection: Collection, text: &str) -> serde_json::Result<Self>;
    fn id(&self) -> Uuid;
}

impl Listed for Held {
    fn read(collection: Collection, text: &str) -> serde_json::Result<Self> {
        let entity =
            collection.entity.ok_or_else(|| serde::de::Error::custom("not a list of records"))?;
        Row::read(entity, text).map(Arc::new)
    }

    fn id(&self) -> Uuid {
        self.id
    }
}

impl Listed for StoredRecord {
    fn read(_: Collection, text: &str) -> serde_json::Result<Self> {
        serde_json::from_str(text)
    }

    fn id(&self) -> Uuid {
        self.id
    }
}

pub(super) fn decode_list<'a, T: Deserialize<'a>>(
    call: &Call,
    reply: &'a Reply,
    property: &str,
) -> Result<Vec<T>, Outage> {
    #[derive(Deserialize)]
    struct ResultInfo {
        #[serde(default)]
        diagnostics: Vec<serde_json::Value>,
    }
    let properties: HashMap<&str, &RawValue> = decode(call, &reply.body)?;
    // A stream that fails half way still has status 200, and says so only here.
    if let Some(info) = properties.get("resultInfo") {
        let ResultInfo { diagnostics } = decode(call, info.get().as_bytes())?;
        if let Some(problem) = diagnostics.first() {
            return Err(Outage::unusable(
                call.name(),
                format_args!("the list was cut off: {problem}"),
            ));
        }
    }
    let missing = || Outage::unusable(call.name(), format_args!("`{property}` is missing"));
    decode(call, properties.get(property).ok_or_else(missing)?.get().as_bytes())
}

pub(super) fn decode<'a, T: Deserialize<'a>>(call: &Call, body: &'a [u8]) -> Result<T, Outage> {
    serde_json::from_slice(body).map_err(|error| Outage::unusable(call.name(), error))
}
