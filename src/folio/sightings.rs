//! What a module's answers say of whether the tenant has it.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use super::{memo::Memo, outage::Absence};

/// By the name of the module.
pub(super) type Modules = Memo<&'static str, History>;

/// What a module has said for one tenant.
#[derive(Clone, Default)]
pub(super) struct History {
    pub(super) first_answer: Option<Instant>,
    pub(super) routes: HashMap<&'static str, Sighting>,
}

impl History {
    pub(super) fn judge(
        &mut self,
        path: &'static str,
        sign: Absence,
        asked: Instant,
        patience: Duration,
    ) -> Sighting {
        let missing_since = match (self.routes.get(path), sign) {
            (Some(Sighting::Answered), _) => Some(asked),
            (Some(&Sighting::Missing { since }), _) => Some(since),
            // Okapi knows the tenant's paths, and a module may have one without the other.
            (Some(Sighting::Absent { .. }), Absence::NoModule) => None,
            (None, Absence::NoModule) => {
                self.first_answer.filter(|first| *first < asked).map(|_| asked)
            }
            (_, Absence::NoRoute | Absence::NotEnabled) => self.first_answer.map(|_| asked),
        };
        let sighting = match missing_since {
            Some(since) if asked.duration_since(since) < patience => Sighting::Missing { since },
            Some(_) => {
                // It has been uninstalled, or was away on both occasions, so the caller is warned.
                *self = Self::default();
                Sighting::Absent { sign: Absence::NotEnabled, asked }
            }
            None => Sighting::Absent { sign, asked },
        };
        self.routes.insert(path, sighting);
        sighting
    }
}

#[derive(Clone, Copy)]
pub(super) enum Sighting {
    Answered,
    /// It has looked absent ever since then, although the module had answered.
    Missing {
        since: Instant,
    },
    Absent {
        sign: Absence,
        asked: Instant,
    },
}
