//! The identifiers of shared instances, kept apart from them while sets come and go.
//!
//! An instance has those of every library. If each version carried them all, the cost of many
//! records on one key would grow with the square of their number.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use serde_json::{Value, json};
use uuid::Uuid;

use crate::{
    model::{
        handle::Handle,
        packed::Packed,
        record::{Properties, Record, RecordKind::Instance, StoredRecord},
        row::{Held, Row},
        sameness::same_content,
        schema::Edition,
        scheme::LocalIdentifier,
        state::State,
    },
    plan::{account::Target, write::Author},
};

pub(super) const IDENTIFIERS: &str = "identifiers";

#[derive(Default)]
pub(in crate::plan::fold) struct Rosters {
    by_instance: BTreeMap<Uuid, Roster>,
    /// The instances that sets have brought each identifier to.
    brought: HashMap<Handle, BTreeSet<Uuid>>,
}

#[derive(Clone)]
pub(in crate::plan::fold) struct Roster {
    entries: Vec<Listed>,
    positions: HashMap<Sign, Vec<usize>>,
    /// An entry hides a later one from storage's word search, until the instance is written.
    is_misordered: bool,
    /// The version that it was read from, and the rest of that if the list is long.
    source: (Held, Option<Packed>),
    withdrawer: Option<Author>,
}

#[derive(Clone)]
struct Listed {
    value: Value,
    is_stored: bool,
    is_withdrawn: bool,
}

/// The identifier, or the text of an entry that is none.
type Sign = Result<LocalIdentifier, String>;

fn sign(entry: &Value) -> Sign {
    LocalIdentifier::of_entry(entry).ok_or_else(|| entry.to_string())
}

impl Rosters {
    /// An instance without its identifiers.
    pub(in crate::plan::fold) fn open(
        &mut self,
        row: &Held,
        before: &State,
        edition: Edition,
    ) -> StoredRecord {
        const LONG: usize = 20;
        if let Some((_, Some(rest))) =
            self.get(row.id).map(|own| &own.source).filter(|(own, _)| Arc::ptr_eq(own, row))
        {
            return StoredRecord { id: row.id, json: rest.open() };
        }
        let mut record = row.as_stored(edition);
        let list = record.json.remove(IDENTIFIERS);
        self.by_instance.entry(row.id).or_insert_with(|| {
            let list = if let Some(Value::Array(list)) = list { list } else { Vec::new() };
            let mut roster = Roster {
                entries: Vec::new(),
                positions: HashMap::new(),
                is_misordered: !list.is_sorted_by_key(LocalIdentifier::hides_later_entries),
                source: (row.clone(), (list.len() > LONG).then(|| Packed::new(&record.json))),
                withdrawer: None,
            };
            list.into_iter()
                .filter(|entry| !entry.is_null())
                .for_each(|entry| roster.push(entry, before.get(Instance, row.id).is_some()));
            roster
        });
        record
    }

    pub(in crate::plan::fold) fn get(&self, instance: Uuid) -> Option<&Roster> {
        self.by_instance.get(&instance)
    }

    pub(in crate::plan::fold) fn carries(
        &self,
        instance: &Row,
        identifier: &LocalIdentifier,
    ) -> bool {
        match self.get(instance.id) {
            Some(roster) => roster.has(identifier),
            None => instance.signs.identifiers.contains(&Handle::identifier(identifier)),
        }
    }

    pub(in crate::plan::fold) fn carriers_of(
        &self,
        identifier: &LocalIdentifier,
        before: &State,
    ) -> BTreeSet<Uuid> {
        let handle = Handle::identifier(identifier);
        let brought = self.brought.get(&handle).into_iter().flatten().copied();
        let all = before.find(Instance, handle).map(|row| row.id).chain(brought);
        all.filter(|id| self.get(*id).is_none_or(|roster| roster.has(identifier))).collect()
    }

    /// Takes in the identifiers of a version that is in place.
    pub(in crate::plan::fold) fn merge(&mut self, version: &Row, record: &Record) {
        for &identifier in &version.signs.identifiers {
            self.brought.entry(identifier).or_default().insert(version.id);
        }
        self.by_instance.get_mut(&version.id).into_iter().for_each(|roster| roster.merge(record));
    }

    /// A set's version of an instance as storage would have it.
    pub(in crate::plan::fold) fn with_all_identifiers(
        &self,
        id: Uuid,
        mut record: Record,
    ) -> Record {
        if let Some(mut roster) = self.get(id).cloned() {
            roster.merge(&record);
            roster.put_into(&mut record, |own| own.is_stored || !own.is_withdrawn);
        }
        record
    }

    /// From an instance that has been opened.
    pub(super) fn withdraw(
        &mut self,
        instance: Uuid,
        identifier: &LocalIdentifier,
        author: Author,
    ) {
        let Some(roster) = self.by_instance.get_mut(&instance) else { return };
        for &at in roster.positions.get(&Ok(identifier.clone())).into_iter().flatten() {
            roster.entries[at].is_withdrawn = true;
        }
        roster.withdrawer = Some(author);
    }

    /// Gives the instances their identifiers. A stored one leaves only after its holdings have.
    pub(in crate::plan::fold) fn write_into(self, target: &mut Target) {
        for (id, roster) in self.by_instance {
            let Some(row) = target.state.get(Instance, id).cloned() else { continue };
            let version = |stays: fn(&Listed) -> bool| {
                let mut record = row.writable();
                roster.put_into(&mut record, stays);
                Row::draft(row.key(), &record, None)
            };
            if let Some(edit) = target.edits.get_mut(&row.key()) {
                edit.is_only_version &= roster.withdrawer.is_none();
                target.state.insert(version(|own| own.is_stored || !own.is_withdrawn));
            }
            let leaves = roster.entries.iter().any(|own| own.is_stored && own.is_withdrawn);
            if let Some(author) = roster.withdrawer.clone().filter(|_| leaves) {
                target.late.insert(id, (version(|own| !own.is_withdrawn), author));
            }
        }
    }
}

impl Roster {
    fn present(&self, sign: &Sign) -> impl Iterator<Item = &Listed> + use<'_> {
        let positions = self.positions.get(sign).into_iter().flatten();
        positions.map(|&at| &self.entries[at]).filter(|own| !own.is_withdrawn)
    }

    pub(super) fn has(&self, identifier: &LocalIdentifier) -> bool {
        self.present(&Ok(identifier.clone())).next().is_some()
    }

    pub(super) fn identifiers(&self) -> impl Iterator<Item = LocalIdentifier> {
        self.entries
            .iter()
            .filter(|own| !own.is_withdrawn)
            .filter_map(|own| LocalIdentifier::of_entry(&own.value))
    }

    pub(super) fn is_changed_by(&self, sent: &[Value]) -> bool {
        let alone = |entry: &Value| Record::from_iter([(IDENTIFIERS.to_owned(), json!([entry]))]);
        let is_news = |(sign, entry): (Sign, &Value)| {
            let is_same = |own: &Listed| {
                own.value == *entry || same_content(Instance, &alone(&own.value), &alone(entry))
            };
            self.present(&sign).next().is_none() || !self.present(&sign).all(is_same)
        };
        self.is_misordered || distinct(sent).any(is_news)
    }

    /// Keeps the stored order, in the spelling that is sent.
    fn merge(&mut self, record: &Record) {
        self.is_misordered = false;
        for (sign, entry) in distinct(record.list(IDENTIFIERS)) {
            let Some(positions) = self.positions.get(&sign) else {
                self.push(entry.clone(), false);
                continue;
            };
            for &at in positions {
                (self.entries[at].value, self.entries[at].is_withdrawn) = (entry.clone(), false);
            }
        }
    }

    fn push(&mut self, value: Value, is_stored: bool) {
        self.positions.entry(sign(&value)).or_default().push(self.entries.len());
        self.entries.push(Listed { value, is_stored, is_withdrawn: false });
    }

    /// Anything but an array is left for storage to refuse.
    fn put_into(&self, record: &mut Record, stays: fn(&Listed) -> bool) {
        if record.get(IDENTIFIERS).is_none_or(Value::is_array) {
            let list = self.entries.iter().filter(|own| stays(own)).map(|own| own.value.clone());
            record.insert(IDENTIFIERS.to_owned(), list.collect());
            keep_identifiers_findable(record);
        }
    }
}

fn distinct(entries: &[Value]) -> impl Iterator<Item = (Sign, &Value)> {
    let mut seen = HashSet::new();
    entries
        .iter()
        .map(|entry| (sign(entry), entry))
        .filter(move |(sign, _)| seen.insert(sign.clone()))
}

/// Puts last the identifiers that would hide the ones after them from storage's word search.
pub(in crate::plan::fold) fn keep_identifiers_findable(instance: &mut Record) {
    if let Some(entries) = instance.get_mut(IDENTIFIERS).and_then(Value::as_array_mut) {
        entries.sort_by_key(LocalIdentifier::hides_later_entries);
    }
}
