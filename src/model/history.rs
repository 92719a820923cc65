//! The writes that an undo reverses, row by row.

use std::collections::{BTreeMap, HashMap};

use super::{
    change::{Change, are_alike},
    handle::Handle,
    key::Field,
    row::{Held, Row, RowId},
};

/// The rows that bear on each other, such as those of a title. It counts as one set.
#[derive(Clone, Debug)]
pub(crate) struct Reversal {
    pub(crate) histories: Vec<History>,
    /// Relations that are reversed here only if the instance at one of their ends is removed.
    pub(crate) attached: Vec<History>,
    pub(crate) step: Step,
}

/// Where a name has passed from one record to another, the second must go before the first can
/// come back. That takes several plans, one after the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Only,
    Early,
    Last,
}

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub(crate) row: RowId,
    /// The oldest first. Any of them may not have been made.
    changes: Vec<Change>,
    /// How many of the oldest are left to a later step.
    kept: usize,
}

/// How far a row can be taken back.
pub(crate) struct Rewound {
    /// `None` for no row.
    pub(crate) version: Option<Held>,
    /// Someone else has made that version, so the writes before it stay.
    pub(crate) is_anothers: bool,
}

impl Reversal {
    /// The steps that reverse these changes, which are in the order in which they were made.
    pub(crate) fn steps(changes: &[Change], attached: &[Change]) -> Vec<Self> {
        let cuts = cuts(changes);
        let step = |cut: usize| Self {
            histories: histories(changes, cut),
            attached: histories(attached, 0),
            step: match cut {
                _ if cuts.is_empty() => Step::Only,
                0 => Step::Last,
                _ => Step::Early,
            },
        };
        cuts.iter().rev().chain([&0]).map(|&cut| step(cut)).collect()
    }

    pub(crate) fn versions(&self) -> impl Iterator<Item = &Held> {
        self.histories.iter().flat_map(History::versions)
    }

    pub(crate) fn handles(&self) -> impl Iterator<Item = Handle> {
        let attached = self.attached.iter().map(|own| Handle::id(own.row.0, own.row.1));
        self.versions().flat_map(|row| row.unique_handles().chain(row.references())).chain(attached)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.versions().map(|row| row.text.as_str().len()).sum()
    }
}

/// The positions of the changes that give a row a name which another has lost since the cut before.
fn cuts(changes: &[Change]) -> Vec<usize> {
    // Barcodes can be handed over within a plan.
    let names = |row: &Held| {
        let barcode = row.signs.key(Field::Barcode);
        Vec::from_iter(row.unique_handles().filter(|own| Some(*own) != barcode))
    };
    let is_same_row = |a: &Row, b: &Row| (a.id, &a.hrid, &a.link) == (b.id, &b.hrid, &b.link);
    let (mut cuts, mut lost) = (Vec::new(), HashMap::<Handle, &Held>::new());
    for (position, Change { before, after, .. }) in changes.iter().enumerate() {
        let has = after.as_ref().map(names).unwrap_or_default();
        let mut losers = has.iter().filter_map(|name| lost.get(name));
        if after.as_ref().is_some_and(|taker| losers.any(|loser| !is_same_row(loser, taker))) {
            cuts.push(position);
            lost.clear();
        }
        if let Some(before) = before {
            let gone = names(before).into_iter().filter(|name| !has.contains(name));
            lost.extend(gone.map(|name| (name, before)));
        }
    }
    cuts
}

fn histories(changes: &[Change], cut: usize) -> Vec<History> {
    let mut by_row = BTreeMap::new();
    for (position, change) in changes.iter().enumerate() {
        let history = by_row.entry(change.row).or_insert_with(|| History {
            row: change.row,
            changes: Vec::new(),
            kept: 0,
        });
        history.changes.push(change.clone());
        history.kept += usize::from(position < cut);
    }
    by_row.into_values().collect()
}

impl History {
    pub(crate) fn versions(&self) -> impl Iterator<Item = &Held> {
        self.changes.iter().flat_map(Change::versions)
    }

    /// The row before the first write.
    pub(crate) fn origin(&self) -> Option<&Held> {
        self.changes.first()?.before.as_ref()
    }

    /// The row before the first write that this step reverses.
    pub(crate) fn goal(&self) -> Option<&Held> {
        self.changes.get(self.kept)?.before.as_ref()
    }

    /// Whether reversing it may remove the row.
    pub(crate) fn creates(&self) -> bool {
        self.changes[self.kept..].iter().any(|change| change.before.is_none())
    }

    pub(crate) fn is(&self, stored: Option<&Held>, version: Option<&Held>) -> bool {
        are_alike(self.row.0, stored.map(|own| &**own), version.map(|own| &**own))
    }

    pub(crate) fn rewind(&self, stored: Option<&Held>) -> Rewound {
        let mut version = stored;
        let has_made = |count: &usize| {
            let made = self.changes[..*count].last().map(|change| &change.after);
            let next = self.changes.get(*count).map(|change| &change.before);
            made.into_iter().chain(next).any(|own| self.is(stored, own.as_ref()))
        };
        let Some(made) = (0..=self.changes.len()).rev().find(has_made) else {
            let last = self.changes.last().and_then(|change| change.after.as_ref());
            // Writes that cancel out leave nothing to reverse.
            return Rewound {
                version: stored.cloned(),
                is_anothers: !self.is(self.origin(), last),
            };
        };
        for Change { before, after, .. } in self.changes[..made].iter().skip(self.kept).rev() {
            if self.is(version, after.as_ref()) {
                version = before.as_ref();
            } else if !self.is(version, before.as_ref()) {
                return Rewound { version: version.cloned(), is_anothers: true };
            }
        }
        Rewound { version: version.cloned(), is_anothers: false }
    }
}
