//! A part of storage, as it is or as it is to be, with its rows found by their handles.

use std::collections::{BTreeMap, BTreeSet};

use uuid::Uuid;

use super::{
    handle::Handle,
    key::{Field, Key},
    link::LinkKind,
    metrics::Entity,
    record::RecordKind::{self, Holdings, Instance, Item},
    request::Incoming,
    row::{Held, Row, RowId},
    scheme::LocalIdentifier,
};

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    rows: BTreeMap<RowId, Held>,
    index: BTreeSet<(Handle, RowId)>,
}

impl FromIterator<Held> for State {
    fn from_iter<I: IntoIterator<Item = Held>>(rows: I) -> Self {
        let mut state = Self::default();
        state.extend(rows);
        state
    }
}

impl State {
    /// Adds a row, or replaces the one with its id.
    pub(crate) fn insert(&mut self, row: Held) -> Option<Held> {
        let replaced = self.remove(row.key());
        self.index.extend(row.handles().map(|handle| (handle, row.key())));
        self.rows.insert(row.key(), row);
        replaced
    }

    pub(crate) fn extend(&mut self, rows: impl IntoIterator<Item = Held>) {
        rows.into_iter().for_each(|row| drop(self.insert(row)));
    }

    pub(crate) fn remove(&mut self, id: RowId) -> Option<Held> {
        let row = self.rows.remove(&id)?;
        row.handles().for_each(|handle| _ = self.index.remove(&(handle, id)));
        Some(row)
    }

    pub(crate) fn get(&self, entity: impl Into<Entity>, id: Uuid) -> Option<&Held> {
        self.rows.get(&(entity.into(), id))
    }

    /// In the order of their ids.
    pub(crate) fn find<E: Into<Entity>>(
        &self,
        entity: E,
        handle: Handle,
    ) -> impl Iterator<Item = &Held> + Clone + use<'_, E> {
        let entity = entity.into();
        let found =
            self.index.range((handle, (entity, Uuid::nil()))..=(handle, (entity, Uuid::max())));
        found.filter_map(|(_, id)| self.rows.get(id))
    }

    pub(crate) fn by_hrid(&self, kind: RecordKind, hrid: &Key) -> Option<&Held> {
        self.find(kind, Handle::hrid(kind, hrid)).next()
    }

    /// The stored record that has the same value in that field as an incoming one.
    pub(crate) fn namesake(
        &self,
        kind: RecordKind,
        field: Field,
        incoming: &Incoming,
    ) -> Option<&Held> {
        self.find(kind, incoming.signs.key(field)?).next()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Held> {
        self.rows.values()
    }

    /// In the order of their ids.
    pub(crate) fn all(&self, kind: RecordKind) -> impl Iterator<Item = &Held> {
        self.rows.range((kind.into(), Uuid::nil())..=(kind.into(), Uuid::max())).map(|(_, row)| row)
    }

    pub(crate) fn into_rows(self) -> impl Iterator<Item = Held> {
        self.rows.into_values()
    }

    pub(crate) fn size(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn holdings_of(&self, instance: Uuid) -> impl Iterator<Item = &Held> {
        self.find(Holdings, Handle::id(Instance, instance))
    }

    /// The holdings on an instance that have this mark, and then those that have none.
    pub(crate) fn marked_or_unmarked(
        &self,
        instance: Uuid,
        mark: Option<&LocalIdentifier>,
    ) -> impl Iterator<Item = &Held> + use<'_> {
        let marks = [
            mark.map(|own| Handle::marked(instance, Some(own))),
            Some(Handle::marked(instance, None)),
        ];
        marks.into_iter().flatten().flat_map(|mark| self.find(Holdings, mark))
    }

    pub(crate) fn items_of(&self, holdings: Uuid) -> impl Iterator<Item = &Held> {
        self.find(Item, Handle::id(Holdings, holdings))
    }

    pub(crate) fn relations_of(&self, instance: Uuid) -> impl Iterator<Item = &Held> {
        let of_kind = move |kind| self.find(kind, Handle::id(Instance, instance));
        LinkKind::RELATIONS.into_iter().flat_map(of_kind)
    }

    /// The bound-with parts of an item, or of holdings.
    pub(crate) fn parts_of(&self, record: &Row) -> impl Iterator<Item = &Held> + Clone + use<'_> {
        self.find(Entity::BoundWithPart, Handle::id(record.entity, record.id))
    }

    /// The ids of the parents that records of a kind have, and that are not among the rows.
    pub(crate) fn unseen_parents(&self, kind: RecordKind, parent: RecordKind) -> Vec<Uuid> {
        let parents = self.all(kind).filter_map(|row| row.parent);
        parents.filter(|&id| self.get(parent, id).is_none()).collect()
    }

    /// The instance that a record is, or is under, if its holdings are known.
    pub(crate) fn title_of(&self, record: &Row) -> Option<Uuid> {
        match record.entity {
            Entity::Instance => Some(record.id),
            Entity::Item => self.get(Holdings, record.parent?)?.parent,
            _ => record.parent,
        }
    }
}
