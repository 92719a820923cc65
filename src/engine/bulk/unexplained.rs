//! A 500 in words that we don't know: a record's doing, or an outage?
//!
//! It is the record's only if it comes again, and storage accepts other records of the same kind.

use super::{
    errand::Mode,
    parcels::{Bulk, Parcel, Suspects},
};
use crate::{folio::Outage, plan::Fate};

/// How many records in a row may draw it, before and after storage has accepted any.
const MOST_AT_FIRST: usize = 2;
const MOST_LATER: usize = 16;

impl Suspects {
    pub(super) fn note_success(&mut self) {
        self.unconfirmed.clear();
        self.has_had_success = true;
    }
}

impl Bulk<'_> {
    /// Returns whether the parcel was queued again as it is.
    pub(super) async fn try_again(
        &mut self,
        parcel: &Parcel,
        outage: &Outage,
    ) -> Result<bool, Outage> {
        let is_alone = parcel.members.len() == 1;
        let must_probe = is_alone || !parcel.in_doubt;
        let gives_up = self.mode == Mode::Delete && parcel.in_doubt;
        if gives_up || (must_probe && !self.storage.is_working(self.kind, self.write_mode()).await)
        {
            return Err(outage.clone());
        }
        if !parcel.in_doubt {
            self.queue.push_front(Parcel { members: parcel.members.clone(), in_doubt: true });
            return Ok(true);
        }
        let suspects = &mut self.suspects;
        if is_alone {
            if suspects.unconfirmed.len()
                == if suspects.has_had_success { MOST_LATER } else { MOST_AT_FIRST }
            {
                return Err(outage.clone());
            }
            suspects.unconfirmed.push((parcel.members[0], outage.clone()));
        }
        Ok(false)
    }

    /// Takes the blame off the last suspects if it may have been an outage after all.
    pub(super) fn judge_suspects(&mut self, mut ended: Result<(), Outage>) -> Result<(), Outage> {
        if ended.is_err() || !self.suspects.has_had_success {
            for (member, outage) in self.suspects.unconfirmed.drain(..) {
                self.fates[member] = Fate::Pending;
                ended = ended.and(Err(outage));
            }
        }
        ended
    }
}
