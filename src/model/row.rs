//! One version of anything that storage holds: a record, a link, an authority.

use std::{iter, sync::Arc};

use serde_json::Value;
use uuid::Uuid;

use super::{
    handle::Handle,
    link::{Link, LinkKind},
    metrics::Entity,
    packed::Packed,
    record::{MissingId, Properties, Record, RecordKind, StoredRecord, next_version},
    schema::Edition,
    sign::Signs,
    storage::{derive, vet},
};

pub(crate) type RowId = (Entity, Uuid);

/// A row that plans can hold on to.
pub(crate) type Held = Arc<Row>;

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) entity: Entity,
    pub(crate) id: Uuid,
    pub(crate) text: Packed,
    pub(crate) version: Option<i64>,
    pub(crate) hrid: Option<Box<str>>,
    /// The instance of holdings, or the holdings of an item.
    pub(crate) parent: Option<Uuid>,
    pub(crate) signs: Signs,
    pub(crate) link: Option<Box<Link>>,
    pub(crate) form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// As storage gave it.
    Stored,
    /// As it is sent, without what storage defaults, assigns and derives.
    /// An item has the version of its holdings under which it is written.
    Draft { home: Option<Held> },
}

impl Row {
    pub(crate) fn read(entity: Entity, text: &str) -> serde_json::Result<Self> {
        let (packed, record) = match entity.record_kind() {
            Some(kind) => {
                let own = ["_version", kind.parent_property().unwrap_or_default()];
                Packed::read(text, &[Signs::properties(kind), &own].concat())?
            }
            None => serde_json::from_str(text).map(|record| (Packed::new(&record), record))?,
        };
        let id = record.uuid("id").ok_or_else(|| serde::de::Error::custom(MissingId))?;
        Ok(Self::new((entity, id), packed, &record, Form::Stored))
    }

    pub(crate) fn stored(id: RowId, record: &Record) -> Held {
        Arc::new(Self::new(id, Packed::new(record), record, Form::Stored))
    }

    pub(crate) fn draft(id: RowId, record: &Record, home: Option<Held>) -> Held {
        Arc::new(Self::new(id, Packed::new(record), record, Form::Draft { home }))
    }

    fn new((entity, id): RowId, text: Packed, record: &Record, form: Form) -> Self {
        let kind = entity.record_kind();
        Self {
            entity,
            id,
            text,
            version: record.get("_version").and_then(Value::as_i64),
            hrid: record.text("hrid").map(Box::from),
            parent: kind.and_then(|kind| record.uuid(kind.parent_property()?)),
            signs: match kind {
                Some(kind) => Signs::of(kind, record),
                None if entity == Entity::Authority => Signs::of_authority(record),
                None => Signs::default(),
            },
            link: LinkKind::of(entity).map(|kind| Link::of_row(kind, record).into()),
            form,
        }
    }

    pub(crate) fn key(&self) -> RowId {
        (self.entity, self.id)
    }

    pub(crate) fn kind(&self) -> Option<RecordKind> {
        self.entity.record_kind()
    }

    pub(crate) fn is_draft(&self) -> bool {
        matches!(self.form, Form::Draft { .. })
    }

    pub(crate) fn home(&self) -> Option<&Held> {
        match &self.form {
            Form::Draft { home } => home.as_ref(),
            Form::Stored => None,
        }
    }

    /// The ends of a link.
    pub(crate) fn upper(&self) -> Option<Uuid> {
        self.link.as_ref()?.upper
    }

    pub(crate) fn lower(&self) -> Option<Uuid> {
        self.link.as_ref()?.lower
    }

    /// For people: its HRID, or else its id.
    pub(crate) fn name(&self) -> String {
        self.hrid.as_deref().map_or_else(|| self.id.to_string(), str::to_owned)
    }

    pub(crate) fn open(&self) -> StoredRecord {
        StoredRecord { id: self.id, json: self.text.open() }
    }

    /// As a read would show it, but for the values that storage assigns.
    pub(crate) fn as_stored(&self, edition: Edition) -> StoredRecord {
        let mut record = self.open();
        if self.is_draft() && self.kind().is_some() {
            record.json = vet::as_stored(self.entity, record.json, edition);
            if let Some(home) = self.home() {
                derive::effective_values(&mut record.json, &home.text.open());
            } else if self.entity == Entity::HoldingsRecord {
                derive::holdings(&mut record.json);
            }
        }
        record
    }

    /// As an update of itself.
    pub(crate) fn writable(&self) -> Record {
        match self.kind() {
            Some(kind) if !self.is_draft() => self.open().writable(kind),
            _ => self.text.open(),
        }
    }

    /// What storage holds once it has accepted this in place of the version `replaced`.
    pub(crate) fn written_over(&self, replaced: Option<i64>) -> Held {
        Arc::new(Self { version: Some(next_version(replaced)), ..self.clone() })
    }

    /// The handles that no other row has.
    pub(crate) fn own_handles(&self) -> impl Iterator<Item = Handle> + use<> {
        iter::once(Handle::id(self.entity, self.id)).chain(self.signs.keys())
    }

    /// Those that no other row of its kind should have: its own, and what it says as a link.
    pub(crate) fn unique_handles(&self) -> impl Iterator<Item = Handle> + use<> {
        self.own_handles().chain(self.link.as_deref().map(Handle::link))
    }

    /// Those of the records that it refers to.
    pub(crate) fn references(&self) -> impl Iterator<Item = Handle> + use<> {
        self.referents().map(|(kind, id)| Handle::id(kind, id))
    }

    /// Its parent, or the ends of a link.
    pub(crate) fn referents(&self) -> impl Iterator<Item = (RecordKind, Uuid)> + use<> {
        let (upper, lower) =
            self.link.as_ref().map_or((None, self.parent), |link| (link.upper, link.lower));
        let (upper_kind, lower_kind) = match self.entity {
            Entity::Item | Entity::BoundWithPart => (RecordKind::Item, RecordKind::Holdings),
            _ => (RecordKind::Instance, RecordKind::Instance),
        };
        let lower = if self.entity == Entity::AuthorityLink { Some(self.id) } else { lower };
        let ends = [(upper_kind, upper), (lower_kind, lower)].into_iter();
        ends.filter_map(|(kind, id)| Some((kind, id?)))
    }

    /// All that it is looked for by, but for its id.
    pub(crate) fn handles(&self) -> impl Iterator<Item = Handle> {
        let is_holdings = self.entity == Entity::HoldingsRecord;
        let marked = self
            .parent
            .filter(|_| is_holdings)
            .map(|id| Handle::marked(id, self.signs.mark.as_deref()));
        let links = self.link.iter().flat_map(|link| {
            link.ends()
                .map(|(owner, list, _)| Handle::list(owner, list))
                .chain([Handle::link(link)])
        });
        let own = self.signs.keys().chain(self.signs.identifiers.iter().copied());
        own.chain(self.references()).chain(marked).chain(links)
    }
}
