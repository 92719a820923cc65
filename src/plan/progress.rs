//! Storage as a request found it, and what the request has written since.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::write::{Author, Phase, Purpose, Write};
use crate::model::{
    change::Change,
    handle::Handle,
    key::Field,
    packed::Packed,
    record::RecordKind::{Holdings, Instance, Item},
    row::{Held, Row, RowId},
    state::State,
};

#[derive(Default)]
pub(super) struct Progress {
    /// Every fold starts from here, so that no retry changes what a set counts as.
    pub(super) before: State,
    pub(super) written: BTreeMap<RowId, Written>,
    /// Rows that the request has created, and since taken for stored because of another writer.
    pub(super) adopted: BTreeMap<RowId, Written>,
    /// Items that are to be looked up again, with the barcodes that the request has taken from them.
    freed: HashMap<RowId, (Value, Written)>,
    /// The rows among the written that were not deleted.
    new_versions: State,
    /// The phases in which rows were last written, whether by us or by another.
    phases: HashMap<RowId, Phase>,
}

pub(super) struct Written {
    /// As storage has it now. `None` if it is deleted.
    pub(super) row: Option<Held>,
    pub(super) sent: Packed,
    /// That of the last write, unless it only touched what an earlier one had changed.
    pub(super) author: Author,
}

impl Progress {
    pub(super) fn current(&self, row: RowId) -> Option<&Held> {
        self.written.get(&row).map_or_else(|| self.before.get(row.0, row.1), |own| own.row.as_ref())
    }

    /// All the rows as they are now.
    pub(super) fn outcome(&self) -> State {
        let unwritten = self.before.rows().filter(|row| !self.written.contains_key(&row.key()));
        unwritten.chain(self.new_versions.rows()).cloned().collect()
    }

    /// A write that is due, with the titles that it bears on.
    pub(super) fn change(&self, write: &Write) -> Change {
        let title = |row: &Held| match row.kind()? {
            Instance => Some(row.id),
            Holdings => row.parent,
            Item => {
                let id = row.parent?;
                self.current((Holdings.into(), id)).or(self.before.get(Holdings, id))?.parent
            }
        };
        let mut titles = Vec::from_iter(write.before.iter().chain(&write.after).filter_map(title));
        titles.dedup();
        Change { row: write.row, before: write.before.clone(), after: write.after.clone(), titles }
    }

    /// The item that has a barcode now.
    pub(super) fn holder_of(&self, barcode: Handle) -> Option<&Held> {
        let unwritten =
            self.before.find(Item, barcode).filter(|item| !self.written.contains_key(&item.key()));
        self.new_versions.find(Item, barcode).chain(unwritten).next()
    }

    pub(super) fn knows(&self, row: RowId) -> bool {
        self.written.contains_key(&row) || self.before.get(row.0, row.1).is_some()
    }

    /// In that phase, or a later one.
    pub(super) fn was_written_in(&self, row: RowId, phase: Phase) -> bool {
        self.phases.get(&row) >= Some(&phase)
    }

    pub(super) fn note(&mut self, write: &Write, row: Option<Held>) {
        let sent = write.after.as_ref().map(|after| after.text.clone()).unwrap_or_default();
        let mut written = Written { row, sent, author: write.author.clone() };
        if let (Some(earlier), Purpose::Touch(_)) = (self.forget(write.row), &write.author.purpose)
        {
            written.author = earlier.author;
        }
        self.new_versions.extend(written.row.clone());
        self.written.insert(write.row, written);
        self.phases.insert(write.row, write.stage.0);
    }

    pub(super) fn note_touch_by_another(&mut self, row: RowId, phase: Phase) {
        self.phases.insert(row, phase);
    }

    /// For a row that another writer has changed or built on, so that their version becomes the start.
    pub(super) fn start_over(&mut self, row: RowId) {
        let Some(written) = self.forget(row) else { return };
        match self.before.get(row.0, row.1) {
            None => drop(self.adopted.insert(row, written)),
            Some(item) if matches!(written.author.purpose, Purpose::FreeBarcode) => {
                self.freed.extend(
                    item.text.open().remove(Field::Barcode.name()).map(|own| (row, (own, written))),
                );
            }
            Some(_) => {}
        }
    }

    /// Takes a row that was looked up. A barcode that it lacks through our doing is still its own.
    pub(super) fn admit(&mut self, mut row: Held) {
        let freed =
            self.freed.remove(&row.key()).filter(|_| row.signs.key(Field::Barcode).is_none());
        if let Some((barcode, written)) = freed {
            self.new_versions.insert(row.clone());
            let written = Written { row: Some(row.clone()), sent: row.text.clone(), ..written };
            self.written.insert(row.key(), written);
            let mut record = row.text.open();
            record.insert(Field::Barcode.name().to_owned(), barcode);
            row = Row::stored(row.key(), &record);
        }
        self.before.insert(row);
    }

    fn forget(&mut self, row: RowId) -> Option<Written> {
        self.new_versions.remove(row);
        self.phases.remove(&row);
        self.written.remove(&row)
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.before.extend(other.before.into_rows());
        self.new_versions.extend(other.new_versions.into_rows());
        self.written.extend(other.written);
        self.adopted.extend(other.adopted);
        self.freed.extend(other.freed);
        self.phases.extend(other.phases);
    }
}
