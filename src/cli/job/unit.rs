//! What is sent in one request.

use std::{io, sync::Arc};

use tokio::sync::mpsc;

use super::{outcome::Outcome, problem::Problem, stop::Stop};
use crate::{
    engine::Witness,
    input::{
        Entry,
        interpret::{Meaning, Reading},
    },
    model::{
        history::Reversal,
        request::{DeleteRequest, Submission},
        work::Request,
    },
};

/// Consecutive entries, of which the readable ones make one request.
#[derive(Default)]
pub(in crate::cli) struct Unit {
    pub(in crate::cli) entries: Vec<Entry>,
    pub(in crate::cli) work: Work,
    /// The position among the entries of each set, or of the delete.
    pub(in crate::cli) positions: Vec<usize>,
    /// What reading alone has found: the problems of the other entries, and warnings.
    pub(in crate::cli) findings: Outcome,
    /// For the sets at these positions, should they be refused.
    pub(in crate::cli) advice: Vec<(usize, String)>,
    pub(in crate::cli) keeper: Option<Arc<dyn Keeper>>,
}

pub(in crate::cli) enum Work {
    Upsert(Vec<Submission>),
    Delete { request: Box<DeleteRequest>, body: String },
    Undo(Vec<Reversal>),
}

/// Keeps the books of a unit. It may block.
pub(in crate::cli) trait Keeper: Witness {
    /// Units are concluded in their order. The outcome is that of the work alone, by its positions.
    fn conclude(&self, outcome: &mut Outcome) -> io::Result<()>;
}

pub(in crate::cli) type Units = mpsc::Receiver<Result<Unit, Stop>>;

/// Where units go as they are made.
#[derive(Clone)]
pub(in crate::cli) struct Outlet(mpsc::Sender<Result<Unit, Stop>>);

impl Outlet {
    /// Fails when nobody listens any more.
    pub(in crate::cli) fn send(&self, unit: Unit) -> Result<(), Stop> {
        self.0.blocking_send(Ok(unit)).map_err(|_| Stop::Interrupted)
    }
}

/// Runs `make` on a thread of its own, no further ahead than its units are taken.
pub(in crate::cli) fn produce(
    make: impl FnOnce(Outlet) -> Result<(), Stop> + Send + 'static,
) -> Units {
    let (sender, receiver) = mpsc::channel(1);
    // Not a task: a read of standard input cannot be cancelled, and must not keep the process alive.
    std::thread::spawn(move || {
        let make = std::panic::AssertUnwindSafe(|| make(Outlet(sender.clone())));
        // Units that just end would look like a whole input.
        if let Err(stop) = std::panic::catch_unwind(make).unwrap_or(Err(Stop::Crashed)) {
            // Nobody may be listening any more.
            let _ = sender.blocking_send(Err(stop));
        }
    });
    receiver
}

impl Unit {
    /// A delete must be the only entry of its unit.
    pub(in crate::cli) fn add(&mut self, Reading { entry, meaning, warnings, advice }: Reading) {
        let position = self.entries.len();
        self.entries.push(entry);
        warnings.into_iter().for_each(|warning| self.findings.warn(position, warning));
        self.advice.extend(advice.map(|text| (position, text)));
        match meaning {
            Meaning::Set(submission) => self.add_set(*submission, position),
            Meaning::Delete { request, body } => {
                (self.work, self.positions) = (Work::Delete { request, body }, vec![position]);
            }
            Meaning::Unusable(fault) => self.findings.fail(position, Problem::saying(fault)),
            Meaning::Nothing => {}
        }
    }

    /// `position` is that of its entry.
    pub(in crate::cli) fn add_set(&mut self, submission: Submission, position: usize) {
        if let Work::Upsert(sets) = &mut self.work {
            sets.push(submission);
            self.positions.push(position);
        }
    }
}

impl Default for Work {
    fn default() -> Self {
        Self::Upsert(Vec::new())
    }
}

impl Work {
    pub(in crate::cli) fn request(&self) -> Request<'_> {
        match self {
            Self::Upsert(submissions) => Request::Upsert(submissions),
            Self::Delete { request, .. } => Request::Delete(request),
            Self::Undo(reversals) => Request::Undo(reversals),
        }
    }
}
