//! With a state, running a load again resumes it. So its brakes must not start from nothing.

use std::{io, path::PathBuf, time::UNIX_EPOCH};

use serde_json::json;

use crate::cli::{
    job::{Job, brake::Records, outcome::Outcome},
    state::{Digest, State, Tables},
};

pub(in crate::cli::load) struct Allowance {
    /// Of the files' sizes and times. `None` if there is no telling whether the input is the same.
    input: Option<Digest>,
    braked: Vec<Records>,
}

impl Allowance {
    pub(in crate::cli::load) fn of(job: &Job) -> Self {
        let stamp = |path: &PathBuf| {
            let file = path.metadata().ok().filter(|own| own.is_file())?;
            Some(json!([file.len(), file.modified().ok()?.duration_since(UNIX_EPOCH).ok()?]))
        };
        let stamps: Option<Vec<_>> = job.files.iter().map(stamp).collect();
        Self {
            input: stamps.and_then(|all| Digest::of(&json!(all).to_string())),
            braked: job.limits.iter().map(|limit| limit.records).collect(),
        }
    }

    /// Takes off the job's limits what earlier tries have deleted, and returns a notice for each.
    pub(in crate::cli::load) fn lower(
        &self,
        job: &mut Job,
        state: &State,
    ) -> io::Result<Vec<String>> {
        let (Some(input), mut notices) = (self.input, Vec::new()) else { return Ok(Vec::new()) };
        for limit in &mut job.limits {
            let spent = state.read(|tables| tables.spent(input, limit.records))?;
            if spent > 0 {
                limit.most = limit.most.saturating_sub(spent);
                notices.push(format!(
                    "This load stopped before, when it had deleted {spent} {}, which leaves {limit}.",
                    limit.records.name()
                ));
            }
        }
        Ok(notices)
    }

    pub(super) fn spend(&self, tables: Tables, outcome: &Outcome) -> rusqlite::Result<()> {
        let Some(input) = self.input else { return Ok(()) };
        let spend =
            |&own: &Records| tables.spend(input, own, own.deleted_in(&outcome.counts.metrics));
        self.braked.iter().try_for_each(spend)
    }
}
