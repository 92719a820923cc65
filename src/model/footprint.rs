//! What a set has left in storage, for a load that wants to know when it need not send it again.

use std::collections::BTreeSet;

use super::{handle::Handle, request::DeleteSubject, work::Request};

#[derive(Clone, Debug)]
pub(crate) struct Footprint {
    /// What a delete would call its title.
    pub(crate) subject: DeleteSubject,
    pub(crate) arrival: Arrival,
    /// It had no error and no skipped delete, and would write nothing if it were sent again now.
    pub(crate) is_settled: bool,
    pub(crate) has_written: bool,
    /// It stays settled until a write [disturbs](super::change::Change::disturbs) one of these.
    pub(crate) anchors: BTreeSet<Handle>,
    pub(crate) reach: Reach,
}

/// What became of a set's instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrival {
    Missing,
    /// It is stored, but not as the set wants it.
    AsBefore,
    InPlace,
}

/// The records that a set can bear on, as far as that can be told before it is sent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reach {
    /// Those that it may write.
    pub(crate) own: BTreeSet<Handle>,
    /// Those that it only refers to, as any number of sets may without meeting.
    pub(crate) referred: BTreeSet<Handle>,
}

impl Reach {
    pub(crate) fn of(request: Request, position: usize) -> Self {
        let others = request.set(position).into_iter().flat_map(|set| set.other_handles());
        Self {
            own: request.own_handles_at(position).into_iter().collect(),
            referred: others.chain(request.consulted_at(position)).collect(),
        }
    }

    pub(crate) fn extend(&mut self, other: Self) {
        self.own.extend(other.own);
        self.referred.extend(other.referred);
    }
}
