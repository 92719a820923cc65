//! Storage as a request found it, and what the request has written since.

use std::collections::{BTreeMap, HashMap};

use super::write::{Author, Phase, Purpose, Write};
use crate::model::{
    handle::Handle,
    packed::Packed,
    record::RecordKind::Item,
    row::{Held, RowId},
    state::State,
};

#[derive(Default)]
pub(super) struct Progress {
    /// Every fold starts from here, so that no retry changes what a set counts as.
    pub(super) before: State,
    pub(super) written: BTreeMap<RowId, Written>,
    /// The rows among those that were not deleted.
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

    /// For a row that another writer has changed since, so that their version becomes the start.
    pub(super) fn forget(&mut self, row: RowId) -> Option<Written> {
        self.new_versions.remove(row);
        self.phases.remove(&row);
        self.written.remove(&row)
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.before.extend(other.before.into_rows());
        self.new_versions.extend(other.new_versions.into_rows());
        self.written.extend(other.written);
        self.phases.extend(other.phases);
    }
}
