//! What a batch in a file has beside its sets, gathered as the file is read.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::model::parse::{LOST_END, STRAY};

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

    /// One of its entries is nothing but a protection.
    pub(super) fn note_stray(&self) {
        self.members().has_stray = true;
    }

    pub(super) fn close(&self) {
        self.members().is_closed = true;
    }

    /// The members as a JSON object on one line. `None` if there are none.
    pub(super) fn envelope(&self) -> Option<Arc<str>> {
        let members = self.members();
        let lost = (members.is_damaged || !members.is_closed).then(|| format!("{LOST_END:?}:{{}}"));
        let stray = members.has_stray.then(|| format!("{STRAY:?}:{{}}"));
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
