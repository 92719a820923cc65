//! Instances, holdings records and items.
//!
//! A record stays a JSON object, so that properties we don't interpret pass through.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use uuid::{Uuid, Variant};

use super::schema::{self, Property, Release, Shape};

pub(crate) type Record = Map<String, Value>;

pub(crate) const CIRCULATING: [&str; 8] = [
    "Aged to lost",
    "Awaiting delivery",
    "Awaiting pickup",
    "Checked out",
    "Claimed returned",
    "Declared lost",
    "In transit",
    "Paged",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum RecordKind {
    Instance,
    Holdings,
    Item,
}

impl RecordKind {
    /// Parents first.
    pub(crate) const ALL: [Self; 3] = [Self::Instance, Self::Holdings, Self::Item];

    pub(crate) fn shape(self) -> &'static Shape {
        match self {
            Self::Instance => &schema::INSTANCE,
            Self::Holdings => &schema::HOLDINGS,
            Self::Item => &schema::ITEM,
        }
    }

    /// What a release requires of a new record and this one lacks, but for its parent.
    pub(crate) fn lacking(self, record: &Record, release: Release) -> Vec<&'static str> {
        let required = self.shape().properties.iter().filter(|own| own.is_required_in(release));
        let own = required.map(|own| own.name).filter(|name| Some(*name) != self.parent_property());
        own.filter_map(|name| match name {
            "status" => status_name(record).is_none().then_some("status.name"),
            _ => record.get(name).is_none_or(Value::is_null).then_some(name),
        })
        .collect()
    }

    /// The property that names a record's parent.
    pub(crate) fn parent_property(self) -> Option<&'static str> {
        match self {
            Self::Instance => None,
            Self::Holdings => Some("instanceId"),
            Self::Item => Some("holdingsRecordId"),
        }
    }
}

/// One value for each kind of record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PerKind<T> {
    #[serde(rename = "INSTANCE")]
    pub(crate) instance: T,
    #[serde(rename = "HOLDINGS_RECORD")]
    pub(crate) holdings: T,
    #[serde(rename = "ITEM")]
    pub(crate) item: T,
}

impl PerKind<u64> {
    pub(crate) fn add(&mut self, other: &Self) {
        RecordKind::ALL.into_iter().for_each(|kind| self[kind] += other[kind]);
    }
}

impl<T> Index<RecordKind> for PerKind<T> {
    type Output = T;

    fn index(&self, kind: RecordKind) -> &T {
        match kind {
            RecordKind::Instance => &self.instance,
            RecordKind::Holdings => &self.holdings,
            RecordKind::Item => &self.item,
        }
    }
}

impl<T> IndexMut<RecordKind> for PerKind<T> {
    fn index_mut(&mut self, kind: RecordKind) -> &mut T {
        match kind {
            RecordKind::Instance => &mut self.instance,
            RecordKind::Holdings => &mut self.holdings,
            RecordKind::Item => &mut self.item,
        }
    }
}

/// Typed access to the properties of a record.
pub(crate) trait Properties {
    fn text(&self, name: &str) -> Option<&str>;
    fn uuid(&self, name: &str) -> Option<Uuid>;
    /// Empty unless the property is an array.
    fn list(&self, name: &str) -> &[Value];
    /// A property as storage reads it into a string: numbers and booleans as their text.
    fn scalar(&self, name: &str) -> Option<&str>;
    fn set_uuid(&mut self, name: &str, id: Uuid);
}

impl Properties for Record {
    fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    fn uuid(&self, name: &str) -> Option<Uuid> {
        parse_uuid(self.text(name)?)
    }

    fn list(&self, name: &str) -> &[Value] {
        self.get(name).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    fn scalar(&self, name: &str) -> Option<&str> {
        scalar_text(self.get(name)?)
    }

    fn set_uuid(&mut self, name: &str, id: Uuid) {
        self.insert(name.to_owned(), id.to_string().into());
    }
}

pub(crate) fn status_name(item: &Record) -> Option<&str> {
    item.get("status")?.get("name")?.as_str()
}

pub(crate) fn scalar_text(value: &Value) -> Option<&str> {
    match value {
        Value::String(text) => Some(text),
        Value::Number(number) => Some(number.as_str()),
        Value::Bool(true) => Some("true"),
        Value::Bool(false) => Some("false"),
        Value::Null | Value::Array(_) | Value::Object(_) => None,
    }
}

/// For an error that says what was found.
pub(crate) fn describe(value: &Value) -> String {
    const LONGEST_QUOTE: usize = 40;
    match value {
        Value::Array(_) => "an array".to_owned(),
        Value::Object(_) => "an object".to_owned(),
        scalar => {
            let text = scalar.to_string();
            match text.char_indices().nth(LONGEST_QUOTE) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text,
            }
        }
    }
}

/// The values under these property names, through any arrays on the way.
pub(crate) fn values_at<'a>(record: &'a Record, path: &[&str]) -> Vec<&'a Value> {
    let Some((value, rest)) =
        path.split_first().and_then(|(name, rest)| Some((record.get(*name)?, rest)))
    else {
        return Vec::new();
    };
    if rest.is_empty() {
        return vec![value];
    }
    let inner = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    inner.iter().filter_map(Value::as_object).flat_map(|inner| values_at(inner, rest)).collect()
}

/// Accepts the hyphenated form only, as FOLIO does.
pub(crate) fn parse_uuid(text: &str) -> Option<Uuid> {
    text.parse::<uuid::fmt::Hyphenated>().ok().map(Uuid::from)
}

/// Whether FOLIO's pattern for ids takes it: versions 1 to 5 of the usual variant.
pub(crate) fn is_strict_uuid(text: &str) -> bool {
    parse_uuid(text).is_some_and(|id| {
        (1..=5).contains(&id.get_version_num()) && id.get_variant() == Variant::RFC4122
    })
}

/// Removes `null` at every depth. Storage drops most of them and fails on the rest.
pub(crate) fn strip_nulls(record: &mut Record) {
    record.retain(|_, value| strip_nulls_within(value));
}

/// Returns whether the value itself stays.
fn strip_nulls_within(value: &mut Value) -> bool {
    match value {
        Value::Object(object) => strip_nulls(object),
        Value::Array(elements) => elements.retain_mut(strip_nulls_within),
        _ => {}
    }
    !value.is_null()
}

/// The `_version` that a write gives a record.
pub(crate) fn next_version(replaced: Option<i64>) -> i64 {
    const VERSIONS: i64 = 1 << 31;
    replaced.map_or(1, |version| version.wrapping_add(1) % VERSIONS)
}

/// A record as storage holds it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Record")]
pub(crate) struct StoredRecord {
    pub(crate) id: Uuid,
    pub(crate) json: Record,
}

#[derive(Debug, thiserror::Error)]
#[error("a stored record has no UUID in `id`")]
pub(crate) struct MissingId;

impl TryFrom<Record> for StoredRecord {
    type Error = MissingId;

    fn try_from(json: Record) -> Result<Self, MissingId> {
        Ok(Self { id: json.uuid("id").ok_or(MissingId)?, json })
    }
}

impl StoredRecord {
    pub(crate) fn hrid(&self) -> Option<&str> {
        self.json.text("hrid")
    }

    /// For people: its HRID, or else its id.
    pub(crate) fn name(&self) -> String {
        self.hrid().map_or_else(|| self.id.to_string(), str::to_owned)
    }

    pub(crate) fn version(&self) -> Option<&Value> {
        self.json.get("_version")
    }

    pub(crate) fn status_name(&self) -> Option<&str> {
        status_name(&self.json)
    }

    /// The status of an item that a loan or a request is under way for.
    pub(crate) fn circulating_status(&self) -> Option<&str> {
        self.status_name().filter(|status| CIRCULATING.contains(status))
    }

    /// The record as an update of itself.
    pub(crate) fn writable(&self, kind: RecordKind) -> Record {
        let mut record = Record::new();
        self.fill_in(kind, &mut record);
        strip_nulls(&mut record);
        self.address(&mut record);
        record
    }

    /// Gives `next` the properties that it lacks, except those that storage adds on reading:
    /// it refuses some of them on writing.
    pub(crate) fn fill_in(&self, kind: RecordKind, next: &mut Record) {
        let is_written =
            |name: &str| !kind.shape().property(name).is_some_and(Property::is_storages_own);
        for (name, value) in &self.json {
            if !next.contains_key(name) && is_written(name) {
                next.insert(name.clone(), value.clone());
            }
        }
    }

    /// Makes `next` an update of this very version of the record.
    pub(crate) fn address(&self, next: &mut Record) {
        next.set_uuid("id", self.id);
        match self.version() {
            Some(version) => next.insert("_version".to_owned(), version.clone()),
            None => next.remove("_version"),
        };
    }
}
