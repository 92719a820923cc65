//! Takes a state back together with storage, as far as the undo gets.

use std::{
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use uuid::Uuid;

use super::runs::Told;
use crate::{
    cli::{
        job::{Command, outcome::Outcome, unit::Keeper},
        state::State,
    },
    engine::Witness,
    model::{change::Change, handle::Handle, history::Reversal, metrics::Entity},
};

pub(super) struct Books {
    pub(super) state: State,
    /// The instances that a load has created, and that may have had to stay.
    staying: Mutex<Vec<Handle>>,
}

struct UnitKeeper {
    books: Arc<Books>,
    /// The new instances of each reversal.
    created: Vec<Vec<Handle>>,
}

/// The latest first.
fn loads(runs: &[Told]) -> impl Iterator<Item = (Uuid, Option<&str>)> {
    let loads = runs.iter().rev().filter(|told| told.run.command == Command::Load);
    loads.map(|told| (told.run.id, told.run.state.as_deref()))
}

/// Returns the name of a state that one of the loads had, if it is not this one.
pub(super) fn rewind<'a>(books: Option<&Books>, runs: &'a [Told]) -> io::Result<Option<&'a str>> {
    let mut missed = None;
    for (run, name) in loads(runs) {
        if !books.map_or(Ok(false), |own| own.state.rewind(run))? {
            missed = missed.or(name);
        }
    }
    Ok(missed)
}

impl Books {
    pub(super) fn new(state: State) -> Arc<Self> {
        Arc::new(Self { state, staying: Mutex::default() })
    }

    pub(super) fn keeper(self: &Arc<Self>, reversals: &[Reversal]) -> Arc<dyn Keeper> {
        let created = |reversal: &Reversal| {
            let new = reversal
                .histories
                .iter()
                .filter(|own| own.row.0 == Entity::Instance && own.origin().is_none());
            new.map(|own| Handle::id(own.row.0, own.row.1)).collect()
        };
        Arc::new(UnitKeeper {
            books: self.clone(),
            created: reversals.iter().map(created).collect(),
        })
    }

    /// Once the undo has got to its end.
    pub(super) fn forget(&self, runs: &[Told]) -> io::Result<()> {
        loads(runs).try_for_each(|(run, _)| self.state.forget(run, &self.staying()))
    }

    fn staying(&self) -> MutexGuard<'_, Vec<Handle>> {
        self.staying.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Witness for UnitKeeper {
    /// The sets were unsettled when the unit was made.
    fn foresee(&self, _: &[Change]) -> io::Result<()> {
        Ok(())
    }
}

impl Keeper for UnitKeeper {
    fn conclude(&self, outcome: &mut Outcome) -> io::Result<()> {
        let created = outcome.problems.iter().filter_map(|own| self.created.get(own.set));
        self.books.staying().extend(created.flatten());
        Ok(())
    }
}
