//! The state file: which sets of a feed need not be sent again, and which titles it has had.

mod digest;
mod file;
mod history;
mod marks;
mod orders;
mod sets;
mod spent;
mod titles;

use std::{
    io,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use rusqlite::{CachedStatement, Connection};
use uuid::Uuid;

use self::file::Unusable;
pub(super) use self::{
    digest::Digest,
    marks::{MarkSet, Marks},
    orders::Orders,
    sets::{Rechecks, Sent},
    titles::{Family, Label, Standing, Title},
};
use super::{error::Error, job::Job, place::Place};
use crate::model::handle::Handle;

pub(super) struct State {
    path: PathBuf,
    /// Always within a transaction. `None` once it is closed, or half a change has failed.
    database: Mutex<Option<Connection>>,
    /// It never commits, so it sees its own changes and leaves none.
    is_dry_run: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Tables<'a>(&'a Connection);

impl<'a> Tables<'a> {
    fn statement(self, sql: &str) -> rusqlite::Result<CachedStatement<'a>> {
        self.0.prepare_cached(sql)
    }
}

impl State {
    /// That of the job, if it has one.
    pub(super) fn open(job: &Job, place: &Place) -> Result<Option<Self>, Error> {
        let Some(path) = &job.state else { return Ok(None) };
        let stored =
            (!job.dry_run || path.metadata().is_ok_and(|own| own.len() > 0)).then_some(&**path);
        let database = file::open(stored, place).map_err(|reason| refusal(path, reason))?;
        let state = Self {
            path: path.clone(),
            database: Mutex::new(Some(database)),
            is_dry_run: job.dry_run,
        };
        state.change(|_| Ok(()))?;
        Ok(Some(state))
    }

    /// With a mistyped name, an undo would leave the real one as it is.
    pub(super) fn open_existing(job: &Job, place: &Place) -> Result<Option<Self>, Error> {
        match &job.state {
            Some(path) if !path.exists() => Err(refusal(path, "there is no such file")),
            _ => Self::open(job, place),
        }
    }

    /// For a storage that is yet to be made, which has none of what a state remembers.
    pub(super) fn require_empty(&self) -> Result<(), Error> {
        const REASON: &str =
            "the embedded storage that it remembers is gone. Remove the state too.";
        match self.read(|tables| file::is_empty(tables.0))? {
            true => Ok(()),
            false => Err(refusal(&self.path, REASON)),
        }
    }

    /// What this changes is on disk only after the next `change`.
    pub(super) fn read<T>(
        &self,
        work: impl FnOnce(Tables) -> rusqlite::Result<T>,
    ) -> io::Result<T> {
        let mut open = self.database.lock().unwrap_or_else(PoisonError::into_inner);
        let database =
            open.take().ok_or_else(|| self.fault("an earlier write to it has failed"))?;
        let result = work(Tables(&database)).map_err(|error| self.fault(Unusable::from(error)))?;
        *open = Some(database);
        Ok(result)
    }

    /// All of it is on disk when this returns, or none.
    pub(super) fn change<T>(
        &self,
        work: impl FnOnce(Tables) -> rusqlite::Result<T>,
    ) -> io::Result<T> {
        self.read(|tables| {
            let result = work(tables)?;
            if !self.is_dry_run {
                tables.0.execute_batch("COMMIT; BEGIN IMMEDIATE")?;
            }
            Ok(result)
        })
    }

    /// Unsettles the sets that a write may leave with work to do.
    pub(super) fn disturb(&self, anchors: &[Handle]) -> io::Result<()> {
        self.change(|tables| tables.disturb(anchors.iter().map(|own| own.short())))
    }

    /// Has the titles stand as before this run, and returns whether it was a run with this state.
    pub(super) fn rewind(&self, run: Uuid) -> io::Result<bool> {
        self.change(|tables| tables.rewind(run))
    }

    /// Forgets the titles that this run has brought, but for those of these instances.
    pub(super) fn forget(&self, run: Uuid, staying: &[Handle]) -> io::Result<()> {
        let staying = Vec::from_iter(staying.iter().map(|own| own.short()));
        self.change(|tables| tables.forget(run, &staying))
    }

    /// Leaves one file, without a log beside it.
    pub(super) fn close(&self) -> io::Result<()> {
        let database = self.database.lock().unwrap_or_else(PoisonError::into_inner).take();
        database.map_or(Ok(()), Connection::close).map_err(|(_, error)| self.fault(error))
    }

    fn fault(&self, reason: impl ToString) -> io::Error {
        io::Error::other(refusal(&self.path, reason).to_string())
    }
}

fn refusal(path: &Path, reason: impl ToString) -> Error {
    Error::State { path: path.to_owned(), reason: reason.to_string() }
}
