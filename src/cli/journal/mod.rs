//! The journal: each write's before and after, on disk before the write is sent.
//!
//! It is JSON Lines in gzip members, one for each append, so `zcat` reads it.

mod line;
mod members;
mod reader;

use std::{
    collections::HashMap,
    fs::{File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use uuid::Uuid;

pub(super) use self::{
    line::Run,
    reader::{Found, Reader, Spot},
};
use self::{
    line::{FORMAT, Line},
    members::{Members, START},
};
use super::{error::Error, job::Job, place::Place};
use crate::{
    engine::Witness,
    model::{change::Change, row::RowId},
};

pub(super) struct Journal {
    path: PathBuf,
    run: Run,
    file: File,
    /// Locked while the file is written to.
    stage: Mutex<Stage>,
    writes: AtomicU64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// A run that never reaches storage, as under a mistyped address, leaves no trace.
    Unbegun,
    Open,
    /// An append has failed, perhaps in the middle of a member.
    Broken,
}

/// The journal as one request sees it.
struct Scribe {
    journal: Arc<Journal>,
    /// The numbers of its latest writes.
    numbers: Mutex<HashMap<RowId, u64>>,
}

impl Journal {
    /// That of the job, if it has one. A dry run only checks it.
    pub(super) fn open(job: &Job, place: &Place) -> Result<Option<Self>, Error> {
        let Some(path) = job.journal.as_ref().filter(|path| !job.dry_run || path.exists()) else {
            return Ok(None);
        };
        let unusable = |source| Error::Write { path: path.clone(), source };
        let file = open_locked(path, File::options().read(true).append(true).create(true))?;
        if let Some(first) = Reader::new(path, file.try_clone().map_err(unusable)?)?.first_run()? {
            place
                .require(&first.place)
                .map_err(|reason| Error::Journal { path: path.clone(), reason })?;
        }
        sync_folder_of(path).map_err(unusable)?;
        let run = Run {
            format: FORMAT,
            id: Uuid::new_v4(),
            command: job.command,
            started: format!("{:.0}", jiff::Timestamp::now()),
            place: place.clone(),
            files: job.files.iter().map(|file| file.display().to_string()).collect(),
            state: job.state.as_ref().map(|file| file.display().to_string()),
        };
        let (stage, writes) = (Mutex::new(Stage::Unbegun), AtomicU64::new(0));
        Ok((!job.dry_run).then(|| Self { path: path.clone(), run, file, stage, writes }))
    }

    pub(super) fn run_id(&self) -> Uuid {
        self.run.id
    }

    pub(super) fn witness(self: &Arc<Self>) -> Arc<dyn Witness> {
        Arc::new(Scribe { journal: self.clone(), numbers: Mutex::default() })
    }

    pub(super) fn begin(&self) -> io::Result<()> {
        self.append(&[])
    }

    pub(super) fn end(&self) -> io::Result<()> {
        if *locked(&self.stage) != Stage::Open {
            return Ok(());
        }
        self.append(&[Line::Ended(format!("{:.0}", jiff::Timestamp::now()))])
    }

    /// Returns once the lines are on disk.
    fn append(&self, lines: &[Line]) -> io::Result<()> {
        let append = || {
            let mut bytes = members::pack(lines)?;
            let mut stage = locked(&self.stage);
            match *stage {
                Stage::Broken => return Err(io::Error::other("an earlier write to it has failed")),
                Stage::Open if lines.is_empty() => return Ok(()),
                Stage::Open => {}
                Stage::Unbegun => {
                    drop(bytes.splice(..0, members::pack(&[Line::Run(self.run.clone())])?))
                }
            }
            *stage = Stage::Broken;
            (&self.file).write_all(&bytes)?;
            *stage = Stage::Open;
            // So that batches can wait for the disk together.
            drop(stage);
            self.file.sync_data().inspect_err(|_| *locked(&self.stage) = Stage::Broken)
        };
        append().map_err(|error| {
            io::Error::other(format!("cannot write the journal {}: {error}", self.path.display()))
        })
    }
}

impl Witness for Scribe {
    fn foresee(&self, changes: &[Change]) -> io::Result<()> {
        // Updates are sent first.
        let mut changes = Vec::from_iter(changes);
        changes.sort_by_key(|change| change.before.is_none());
        let first = self.journal.writes.fetch_add(changes.len() as u64, Ordering::Relaxed) + 1;
        let numbered = || (first..).zip(&changes);
        *locked(&self.numbers) = numbered().map(|(number, change)| (change.row, number)).collect();
        let lines = numbered().map(|(number, change)| Line::of_write(number, change));
        self.journal.append(&lines.collect::<io::Result<Vec<_>>>()?)
    }

    fn note_unmade(&self, rows: &[RowId]) {
        let numbers = locked(&self.numbers);
        let unmade = rows.iter().filter_map(|row| numbers.get(row).copied()).collect();
        // The next write fails for it, and an undo can do without this line.
        let _ = self.journal.append(&[Line::Unmade(unmade)]);
    }
}

/// It reads no pipe, which could be read only once.
pub(super) fn is_journal(path: &Path) -> bool {
    let is_ours = |file| Members::new(file).are_ours().unwrap_or(false);
    path.metadata().is_ok_and(|own| own.is_file() && own.len() >= START.len() as u64)
        && File::open(path).is_ok_and(is_ours)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock lasts as long as the file is open, and no longer than the process.
fn open_locked(path: &Path, options: &std::fs::OpenOptions) -> Result<File, Error> {
    let refuse = |reason: String| Error::Journal { path: path.to_owned(), reason };
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(refuse("it must be a plain file".to_owned()));
    }
    let file = options.open(path).map_err(|error| refuse(error.to_string()))?;
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => refuse("another load or undo is using it".to_owned()),
        TryLockError::Error(error) => refuse(error.to_string()),
    })?;
    Ok(file)
}

/// So that a new file outlasts a power cut.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    match path.canonicalize()?.parent() {
        // Not every file system can, and the file's own content is synced all the same.
        Some(folder) if cfg!(unix) => drop(File::open(folder).and_then(|own| own.sync_all())),
        _ => {}
    }
    Ok(())
}
