//! What became of one batch or delete, wherever it was sent.

use std::sync::LazyLock;

use regex::Regex;
use serde::Serialize;
use serde_json::Value;

use crate::model::{
    authority::LinkEvent,
    failure::{Category, Failure, Transaction},
    listing::ListedChange,
    metrics::{Entity, Metrics},
    record::{PerKind, Properties, RecordKind},
    report::{OfSet, Report},
};

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) counts: Counts,
    pub(super) problems: Vec<OfSet<Problem>>,
    pub(super) warnings: Vec<OfSet<String>>,
    pub(super) changes: Vec<ListedChange>,
    pub(super) authority_links: Vec<OfSet<LinkEvent>>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Counts {
    #[serde(flatten)]
    pub(super) metrics: Metrics,
    pub(super) unchanged: PerKind<u64>,
    /// Deletes of records that were not there, which is no failure.
    pub(super) nothing_to_delete: u64,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Problem {
    pub(super) entity_type: String,
    pub(super) hrid: Option<String>,
    pub(super) message: String,
    /// The message without what differs from record to record.
    pub(super) cause: String,
}

impl Counts {
    pub(super) fn add(&mut self, other: &Self) {
        self.metrics.add(&other.metrics);
        RecordKind::ALL.into_iter().for_each(|kind| self.unchanged[kind] += other.unchanged[kind]);
        self.nothing_to_delete += other.nothing_to_delete;
    }
}

impl Outcome {
    pub(super) fn of_nothing_to_delete() -> Self {
        Self { counts: Counts { nothing_to_delete: 1, ..Counts::default() }, ..Self::default() }
    }

    /// Adds the outcome of some of a batch's sets, whose positions in the batch `positions` gives.
    pub(super) fn add(&mut self, mut part: Self, positions: &[usize]) {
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
    }

    pub(super) fn fail(&mut self, set: usize, problem: Problem) {
        self.problems.push(OfSet { set, value: problem });
    }
}

impl From<Report> for Outcome {
    fn from(report: Report) -> Self {
        let problems = report
            .failures
            .iter()
            .map(|failure| OfSet { set: failure.set, value: Problem::from(&failure.value) });
        Self {
            problems: problems.collect(),
            counts: Counts {
                metrics: report.metrics,
                unchanged: report.unchanged,
                nothing_to_delete: 0,
            },
            warnings: report
                .warnings
                .into_iter()
                .map(|warning| OfSet { set: warning.set, value: warning.value.message })
                .collect(),
            changes: report.changes.unwrap_or_default(),
            authority_links: report.authority_links,
        }
    }
}

impl Problem {
    /// With an entry as a whole.
    pub(super) fn saying(message: String) -> Self {
        Self { entity_type: String::new(), hrid: None, cause: cause_of(&message), message }
    }

    /// From an entry of a reply's `errors`.
    pub(super) fn of_report(report: &Value) -> Self {
        // That of a DELETE has the record's own report as its message.
        let report =
            if report["message"]["shortMessage"].is_string() { &report["message"] } else { report };
        let text = |value: &Value| value.as_str().map(str::to_owned);
        let summary = text(&report["shortMessage"])
            .filter(|_| report["category"] == "VALIDATION" || report["transaction"] == "GET");
        Self::new(
            text(&report["entityType"]).unwrap_or_default(),
            text(&report["entity"]["hrid"]),
            &report["message"],
            summary,
        )
    }

    fn new(
        entity_type: String,
        hrid: Option<String>,
        message: &Value,
        summary: Option<String>,
    ) -> Self {
        let describe = |error: &Value| {
            let (text, key) = (
                error["message"].as_str()?,
                error["parameters"][0]["key"].as_str().unwrap_or_default(),
            );
            Some(match key.split_once("].") {
                Some((_, property)) => format!("{property} {text}"),
                None if text.starts_with("must") => format!("{key} {text}"),
                None => text.to_owned(),
            })
        };
        let mut described: Vec<String> =
            message["errors"].as_array().into_iter().flatten().filter_map(describe).collect();
        // Storage lists them in no fixed order.
        described.sort();
        let message = match (described.is_empty(), message.as_str().or(message["message"].as_str()))
        {
            (false, _) => described.join("; "),
            (true, text) => text.map_or_else(|| message.to_string(), str::to_owned),
        };
        let summary =
            summary.filter(|summary| !summary.is_empty() && !summary.starts_with("Malformed"));
        Self { entity_type, hrid, cause: summary.unwrap_or_else(|| cause_of(&message)), message }
    }
}

impl From<&Failure> for Problem {
    fn from(failure: &Failure) -> Self {
        let is_own = failure.refusal.category == Category::Validation
            || failure.transaction == Some(Transaction::Get);
        Self::new(
            failure.entity_type.map_or("", Entity::name).to_owned(),
            failure.entity.text("hrid").map(str::to_owned),
            &failure.refusal.message,
            failure.refusal.summary.clone().filter(|_| is_own),
        )
    }
}

fn cause_of(message: &str) -> String {
    const LONGEST: usize = 200;
    static PARTICULARS: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let particulars = [
            r"(?s)(?: \(class | ?\n? at \[Source| \(through reference chain|, not marked as).*",
            r"(?: at (?:line \d+ column|byte) \d+| with id=\S+)",
            r"(?s)(?<kept>already exists) in table.*",
            r"(?<kept2>no (?:instance has|holdings have) the \w+) [^,]+",
            r"\[\d+\]",
        ];
        Regex::new(&particulars.join("|")).ok()
    });
    let cause = PARTICULARS
        .as_ref()
        .map_or(message.into(), |particulars| particulars.replace_all(message, "$kept$kept2"));
    cause[..cause.floor_char_boundary(LONGEST)].to_owned()
}
