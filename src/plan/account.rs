//! What a fold arrives at: the state that storage is to have, and what each set has done on the way.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use uuid::Uuid;

use super::{facts::Question, write::Author};
use crate::model::{
    authority::LinkEvent,
    failure::{Failure, Warning},
    handle::Handle,
    listing::ListedChange,
    metrics::{Entity, Operation, Outcome},
    record::RecordKind,
    report::Echo,
    row::{Held, RowId},
    state::State,
};

#[derive(Default)]
pub(super) struct Target {
    pub(super) state: State,
    /// Of every row that the fold has written or removed.
    pub(super) edits: BTreeMap<RowId, Edit>,
    /// Instances with the changes that must wait until the records and links are in place.
    pub(super) late: BTreeMap<Uuid, (Held, Author)>,
    /// Versions that count as refused until storage has seen them.
    pub(super) trials: Vec<(Held, Author)>,
    /// Records of which a version was replaced or dropped again.
    pub(super) superseded: HashSet<RowId>,
    /// Ids and values for which one refusal would bring up the next candidate.
    pub(super) contested: HashSet<Handle>,
    pub(super) questions: BTreeSet<Question>,
}

pub(super) struct Edit {
    /// That of the last version.
    pub(super) author: Author,
    /// Several may end where they began.
    pub(super) is_only_version: bool,
}

/// As if the sets had been sent one by one, and every write were made.
#[derive(Default)]
pub(super) struct Account {
    pub(super) entries: Vec<Entry>,
    /// The instance of each set.
    pub(super) titles: BTreeMap<usize, Uuid>,
    /// The sets whose instances are as they want them.
    pub(super) in_place: HashSet<usize>,
    /// In a shared index, the library of each set, where that is certain.
    pub(super) institutions: BTreeMap<usize, String>,
    /// For a request of one set, unless that was refused whole.
    pub(super) echo: Option<Echo>,
}

pub(super) struct Entry {
    pub(super) set: usize,
    /// Its place among those of its set.
    pub(super) order: usize,
    pub(super) note: Note,
    /// The write without which it does not hold.
    pub(super) awaits: Option<Awaited>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Awaited {
    Write(RowId),
    LateWrite(Uuid),
}

pub(super) enum Note {
    Count(Entity, Operation, Outcome),
    /// It counts as a completed update, too.
    Unchanged(RecordKind),
    Failure(Box<Failure>),
    Warning(Warning),
    Heading(Box<LinkEvent>),
    /// A record that was to be written or deleted and stays as it is.
    Kept(Box<ListedChange>),
    /// The key of a local authority.
    Authority(String),
}
