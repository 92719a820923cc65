//! What became of one batch or delete, wherever it was sent.

use serde::{Deserialize, Serialize};

use super::{departure::Departure, problem::Problem};
use crate::model::{
    authority::LinkEvent,
    failure::Warning,
    footprint::Footprint,
    listing::ListedChange,
    metrics::Metrics,
    record::PerKind,
    report::{OfSet, Report},
    work::Request,
};

#[derive(Default)]
pub(in crate::cli) struct Outcome {
    pub(in crate::cli) counts: Counts,
    pub(in crate::cli) problems: Vec<OfSet<Problem>>,
    pub(in crate::cli) warnings: Vec<OfSet<Notice>>,
    pub(in crate::cli) changes: Vec<ListedChange>,
    pub(in crate::cli) authority_links: Vec<OfSet<LinkEvent>>,
    pub(in crate::cli) footprints: Vec<OfSet<Footprint>>,
    pub(in crate::cli) memory: Memory,
    pub(in crate::cli) departures: Vec<Departure>,
}

/// What a state has made of the sets that it knew.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::cli) struct Memory {
    pub(in crate::cli) remembered: u64,
    pub(in crate::cli) rechecked: u64,
    pub(in crate::cli) rechecked_and_changed: u64,
}

impl Memory {
    pub(in crate::cli) fn add(&mut self, other: Self) {
        self.remembered += other.remembered;
        self.rechecked += other.rechecked;
        self.rechecked_and_changed += other.rechecked_and_changed;
    }
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::cli) struct Counts {
    #[serde(flatten)]
    pub(in crate::cli) metrics: Metrics,
    pub(in crate::cli) unchanged: PerKind<u64>,
    /// Deletes of records that were not there, which is no failure.
    pub(in crate::cli) nothing_to_delete: u64,
}

/// A warning. Its code is text, since another version of the gateway may have sent it.
#[derive(Serialize, Deserialize)]
pub(in crate::cli) struct Notice {
    pub(in crate::cli) code: String,
    pub(in crate::cli) message: String,
}

impl From<Warning> for Notice {
    fn from(Warning { code, message }: Warning) -> Self {
        Self { code: code.name(), message }
    }
}

impl Counts {
    pub(in crate::cli) fn add(&mut self, other: &Self) {
        self.metrics.add(&other.metrics);
        self.unchanged.add(&other.unchanged);
        self.nothing_to_delete += other.nothing_to_delete;
    }
}

impl Outcome {
    pub(in crate::cli) fn of_nothing_to_delete() -> Self {
        Self { counts: Counts { nothing_to_delete: 1, ..Counts::default() }, ..Self::default() }
    }

    pub(in crate::cli) fn of_problem(problem: Problem) -> Self {
        Self { problems: vec![OfSet { set: 0, value: problem }], ..Self::default() }
    }

    /// Adds the outcome of some of a batch's sets, whose positions in the batch `positions` gives.
    pub(in crate::cli) fn add(&mut self, mut part: Self, positions: &[usize]) {
        let problems = part.problems.iter_mut().map(|problem| &mut problem.set);
        let warnings = part.warnings.iter_mut().map(|warning| &mut warning.set);
        let links = part.authority_links.iter_mut().map(|event| &mut event.set);
        let changes = part.changes.iter_mut().map(|change| &mut change.set);
        for set in problems.chain(warnings).chain(links).chain(changes) {
            *set = positions.get(*set).or(positions.first()).copied().unwrap_or_default();
        }
        self.counts.add(&part.counts);
        self.problems.append(&mut part.problems);
        self.warnings.append(&mut part.warnings);
        self.changes.append(&mut part.changes);
        self.authority_links.append(&mut part.authority_links);
        self.memory.add(part.memory);
        self.departures.append(&mut part.departures);
    }

    /// Whether nothing has failed, and nothing was skipped.
    pub(in crate::cli) fn is_complete(&self) -> bool {
        let mut rows = self.counts.metrics.rows();
        self.problems.is_empty()
            && rows.all(|(.., own)| own.skipped + own.failed + own.pending == 0)
    }

    pub(in crate::cli) fn fail(&mut self, set: usize, problem: Problem) {
        self.problems.push(OfSet { set, value: problem });
    }

    pub(in crate::cli) fn warn(&mut self, set: usize, warning: Warning) {
        self.warnings.push(OfSet { set, value: warning.into() });
    }

    pub(in crate::cli) fn of_report(report: Report, request: Request) -> Self {
        let mut outcome = Self {
            counts: Counts {
                metrics: report.metrics,
                unchanged: report.unchanged,
                nothing_to_delete: 0,
            },
            changes: report.changes.unwrap_or_default(),
            authority_links: report.authority_links,
            footprints: report.footprints,
            ..Self::default()
        };
        for OfSet { set, value: failure } in report.failures {
            let sent = request.set(set);
            outcome.fail(set, Problem::of_failure(&failure, sent));
        }
        report.warnings.into_iter().for_each(|warning| outcome.warn(warning.set, warning.value));
        outcome
    }
}
