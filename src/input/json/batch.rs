//! What a batch in a file has beside its sets, gathered as the file is read.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::model::parse::{LOST_END, STRAY, is_stray_protection, mentions_protection};

/// Shared by the batch's pieces. Two are equal only if they are the same batch.
#[derive(Clone, Default)]
pub(super) struct Batch(Arc<Mutex<Members>>);

#[derive(Default)]
struct Members {
    /// Runs of `"name": value`, as they stand in the file.
    runs: Vec<String>,
    is_closed: bool,
    is_damaged: bool,
    has_stray: bool,
    /// A broken entry has one, which may be the batch's own.
    has_swallowed_protection: bool,
}

impl Batch {
    /// One whose start could not be read.
    pub(super) fn damaged() -> Self {
        Self(Arc::new(Mutex::new(Members { is_damaged: true, ..Members::default() })))
    }

    pub(super) fn add(&self, run: &[u8]) {
        let mut members = self.members();
        match str::from_utf8(run).map(|run| run.trim_matches([',', ' ', '\t', '\r', '\n'])) {
            Ok("") => {}
            // No string of valid JSON has a line break in it.
            Ok(run) => members.runs.push(run.replace(['\r', '\n'], "")),
            Err(_) => members.is_damaged = true,
        }
    }

    /// Looks at an entry that stands in the batch or next to it.
    pub(super) fn note_stray(&self, entry: &[u8]) {
        self.members().has_stray |= is_stray_protection(&String::from_utf8_lossy(entry));
    }

    pub(super) fn note_broken(&self, entry: &[u8]) {
        self.members().has_swallowed_protection |=
            mentions_protection(&String::from_utf8_lossy(entry));
    }

    pub(super) fn close(&self) {
        self.members().is_closed = true;
    }

    /// The members as a JSON object on one line. `None` if there are none.
    pub(super) fn envelope(&self) -> Option<Arc<str>> {
        let members = self.members();
        let may_lack_protection = members.has_swallowed_protection
            && !members.runs.iter().any(|run| mentions_protection(run));
        let lost = (members.is_damaged || !members.is_closed || may_lack_protection)
            .then(|| format!("{LOST_END:?}:{{}}"));
        let stray = (members.has_stray && lost.is_none()).then(|| format!("{STRAY:?}:{{}}"));
        let runs: Vec<&str> =
            members.runs.iter().chain(&lost).chain(&stray).map(String::as_str).collect();
        (!runs.is_empty()).then(|| format!("{{{}}}", runs.join(",")).into())
    }

    fn members(&self) -> MutexGuard<'_, Members> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PartialEq for Batch {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
