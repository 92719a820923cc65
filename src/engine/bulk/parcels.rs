//! Records of one kind on their way to storage.

use std::collections::VecDeque;

use super::errand::{Errand, Mode};
use crate::{
    folio::{Outage, Storage, WriteMode},
    model::record::RecordKind,
    plan::Fate,
};

/// The errands of one call, by position.
pub(super) struct Parcel {
    pub(super) members: Vec<usize>,
    /// An earlier sending ended in a way that leaves open whether it took effect.
    pub(super) in_doubt: bool,
}

pub(super) struct Bulk<'a> {
    pub(super) storage: &'a Storage,
    pub(super) kind: RecordKind,
    pub(super) mode: Mode,
    pub(super) errands: Vec<Errand<'a>>,
    pub(super) fates: Vec<Fate>,
    pub(super) queue: VecDeque<Parcel>,
    pub(super) suspects: Suspects,
}

/// Records that have drawn a 500 in words that we don't know.
#[derive(Default)]
pub(super) struct Suspects {
    /// Refused alone, with nothing accepted since.
    pub(super) unconfirmed: Vec<(usize, Outage)>,
    pub(super) has_had_success: bool,
}

impl Bulk<'_> {
    pub(super) fn write_mode(&self) -> WriteMode {
        if self.mode == Mode::Create { WriteMode::Insert } else { WriteMode::Replace }
    }

    /// Queues those of the members that are still undecided.
    pub(super) fn send_next(&mut self, mut members: Vec<usize>, in_doubt: bool) {
        members.retain(|&member| matches!(self.fates[member], Fate::Pending));
        if !members.is_empty() {
            self.queue.push_front(Parcel { members, in_doubt });
        }
    }
}
