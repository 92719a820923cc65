//! The totals of a load or an undo, for people and for scripts.

use std::{
    collections::{BTreeMap, HashMap},
    io::{self, BufWriter, Write},
    time::Duration,
};

use console::style;
use indicatif::HumanCount;
use serde::Serialize;

use super::{
    feed::Feed,
    names::names,
    properties::Properties,
    spool::{Lists, Spool},
};
use crate::{
    cli::{
        job::{
            Command, Job,
            outcome::{Counts, Outcome},
            stop::Stop,
        },
        terminal::printable,
    },
    input::{Entry, Origin, marc::Unmapped},
    model::{
        authority::LinkAction,
        metrics::{Entity, Operation},
        record::RecordKind,
    },
};

const MOST_CAUSES: usize = 500;
const CAUSES_SHOWN: usize = 20;
const EXAMPLES: usize = 3;
const CANNOT_COME_BACK: &str = "An undo cannot bring back metadata and _version, the dates that \
    storage stamps on a status, or the HRIDs and numbers that were drawn. New authorities stay.";

pub(super) const COLUMNS: [&str; 6] =
    ["Created", "Updated", "Unchanged", "Deleted", "Skipped", "Failed"];

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Summary {
    /// These two come first, since `links` knows a result by them.
    pub(super) dry_run: bool,
    target: String,
    pub(super) command: Command,
    files: Vec<String>,
    started: String,
    seconds: f64,
    /// The sets and deletes that were dealt with, and how many of them had an error.
    pub(super) entries: u64,
    pub(super) failed: u64,
    /// Those of the entries that stylesheets made nothing of. It is there if the input is XML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) filtered: Option<u64>,
    #[serde(flatten)]
    pub(super) counts: Counts,
    #[serde(flatten)]
    pub(super) feed: Option<Feed>,
    /// Those that an undo reverses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) runs: Vec<String>,
    /// Errors that are no entry's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) faults: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) notes: Vec<String>,
    #[serde(skip_serializing_if = "Unmapped::is_empty")]
    pub(super) unmapped_codes: Unmapped,
    changed_properties: Properties,
    authority_link_counts: BTreeMap<LinkAction, u64>,
    warning_counts: BTreeMap<String, u64>,
    /// Most frequent first.
    causes: Vec<Cause>,
    #[serde(skip)]
    cause_positions: HashMap<String, usize>,
    pub(super) stopped: Option<String>,
    pub(super) resume_with_skip: Option<u64>,
}

#[derive(Serialize)]
struct Cause {
    cause: String,
    count: u64,
    examples: Vec<Origin>,
}

impl Summary {
    pub(super) fn new(job: &Job, target: &str) -> Self {
        Self {
            command: job.command,
            dry_run: job.dry_run,
            feed: job
                .state
                .as_ref()
                .filter(|_| job.command == Command::Load)
                .map(|_| Feed::default()),
            target: target.to_owned(),
            files: job.files.iter().map(|file| file.display().to_string()).collect(),
            started: format!("{:.0}", jiff::Timestamp::now()),
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, entries: &[Entry], failed: usize, outcome: &Outcome) {
        let read = entries.iter().filter(|entry| !entry.origin.is_whole_file());
        self.entries += read.count() as u64 + outcome.memory.remembered;
        self.feed.iter_mut().for_each(|feed| feed.add(outcome));
        self.failed += failed as u64;
        self.filtered.iter_mut().for_each(|count| {
            *count += entries.iter().filter(|own| own.is_filtered()).count() as u64
        });
        self.counts.add(&outcome.counts);
        self.changed_properties.add(&outcome.changes);
        for event in &outcome.authority_links {
            *self.authority_link_counts.entry(event.value.action).or_default() += 1;
        }
        for warning in &outcome.warnings {
            *self.warning_counts.entry(warning.value.code.clone()).or_default() += 1;
        }
        for problem in &outcome.problems {
            let is_listed = self.causes.len() < MOST_CAUSES
                || self.cause_positions.contains_key(&problem.value.cause);
            let text = if is_listed { &problem.value.cause } else { "other causes" };
            let position =
                *self.cause_positions.entry(text.to_owned()).or_insert(self.causes.len());
            if position == self.causes.len() {
                self.causes.push(Cause { cause: text.to_owned(), count: 0, examples: Vec::new() });
            }
            let (cause, origin) = (&mut self.causes[position], &entries[problem.set].origin);
            cause.count += 1;
            if cause.examples.len() < EXAMPLES
                && cause.examples.last().is_none_or(|last| last.line != origin.line)
            {
                cause.examples.push(origin.clone());
            }
        }
    }

    pub(super) fn conclude(&mut self, job: &Job, stop: Option<&Stop>, elapsed: Duration) {
        self.seconds = elapsed.as_millis() as f64 / 1000.0;
        self.causes.sort_by_key(|cause| std::cmp::Reverse(cause.count));
        let too_many = job.limits.iter().find_map(|limit| {
            let (deletes, name) =
                (limit.records.deleted_in(&self.counts.metrics), limit.records.name());
            (deletes > limit.most)
                .then(|| format!("this load would delete {deletes} {name}, more than {limit}"))
        });
        self.stopped = stop.map(Stop::to_string).or(too_many);
        let can_skip = !self.dry_run && self.command == Command::Load;
        self.resume_with_skip = stop.filter(|_| can_skip).map(|_| job.skip + self.entries);
    }

    pub(super) fn has_errors(&self) -> bool {
        !self.causes.is_empty() || !self.faults.is_empty()
    }

    /// For each entity, the numbers that go with `COLUMNS`.
    pub(super) fn table(&self) -> BTreeMap<Entity, [u64; 6]> {
        let mut table: BTreeMap<Entity, [u64; 6]> = BTreeMap::new();
        for (entity, operation, counts) in self.counts.metrics.rows() {
            let (entity, column) = match operation {
                Operation::Create => (entity, 0),
                Operation::ProvisionalInstance => (Entity::Instance, 0),
                Operation::Update => (entity, 1),
                Operation::Delete => (entity, 3),
            };
            let row = table.entry(entity).or_default();
            row[column] += counts.completed;
            row[4] += counts.skipped + counts.pending;
            // A provisional instance that fails is its relation's failure.
            row[5] += if operation == Operation::ProvisionalInstance { 0 } else { counts.failed };
        }
        for kind in RecordKind::ALL {
            let (row, unchanged) =
                (table.entry(kind.into()).or_default(), self.counts.unchanged[kind]);
            (row[1], row[2]) = (row[1].saturating_sub(unchanged), unchanged);
        }
        table
    }

    pub(super) fn write_text(&self, output: &mut impl Write, job: &Job) -> io::Result<()> {
        let heading: String = COLUMNS.iter().map(|name| format!("{name:>11}")).collect();
        writeln!(output, "\n{:14}{}", "", style(heading).bold())?;
        for (entity, row) in self.table() {
            let cells: String =
                row.iter().map(|count| format!("{:>11}", HumanCount(*count).to_string())).collect();
            writeln!(output, "{:14}{cells}", names(entity).1)?;
        }
        for (at, line) in self.changed_properties.lines().iter().enumerate() {
            if at == 0 {
                writeln!(output, "\n{}", style("Changes by property").bold())?;
            }
            writeln!(output, "  {}", printable(line))?;
        }
        self.feed.iter().try_for_each(|feed| feed.write_text(output, self.dry_run))?;
        if !self.authority_link_counts.is_empty() {
            let counts = self.authority_link_counts.iter().map(|(action, count)| {
                format!("{} {}", HumanCount(*count), action.name().to_lowercase())
            });
            writeln!(output, "\nAuthority links: {}", Vec::from_iter(counts).join(", "))?;
        }
        if !self.warning_counts.is_empty() {
            let counts = self
                .warning_counts
                .iter()
                .map(|(code, count)| format!("{} {}", HumanCount(*count), printable(code)));
            writeln!(output, "\nWarnings: {}", Vec::from_iter(counts).join(", "))?;
        }
        if !self.causes.is_empty() {
            writeln!(output, "\n{}", style("Errors by cause").bold())?;
        }
        for Cause { cause, count, examples } in self.causes.iter().take(CAUSES_SHOWN) {
            let places: Vec<String> = examples.iter().map(Origin::to_string).collect();
            writeln!(
                output,
                "{:>8}  {}\n{:10}{}",
                HumanCount(*count).to_string(),
                printable(cause),
                "",
                style(printable(&places.join("; "))).dim()
            )?;
        }
        if self.causes.len() > CAUSES_SHOWN {
            writeln!(output, "{:10}and {} more causes", "", self.causes.len() - CAUSES_SHOWN)?;
        }
        if !self.unmapped_codes.is_empty() {
            write!(output, "\n{}", self.unmapped_codes)?;
        }
        if self.command == Command::Undo && self.entries > 0 {
            writeln!(output, "\n{CANNOT_COME_BACK}")?;
        }
        write!(
            output,
            "\n{} {}, {} with errors.",
            HumanCount(self.entries),
            match (self.command, self.entries) {
                (Command::Load, 1) => "entry",
                (Command::Load, _) => "entries",
                (Command::Undo, 1) => "group of records",
                (Command::Undo, _) => "groups of records",
            },
            HumanCount(self.failed)
        )?;
        if let Some(count) = self.filtered.filter(|own| *own > 0) {
            write!(output, " The stylesheets filtered out {}.", HumanCount(count))?;
        }
        if self.counts.nothing_to_delete > 0 {
            write!(
                output,
                " {} of the deletes found nothing to delete.",
                HumanCount(self.counts.nothing_to_delete)
            )?;
        }
        if let Some(path) = job.failed.as_ref().filter(|_| self.failed > 0) {
            write!(output, " Those with errors are in {}.", path.display())?;
        }
        writeln!(output, "{}", if self.dry_run { " Nothing was written." } else { "" })
    }

    /// One object. Its lists are streamed, as they may not fit in memory.
    pub(super) fn write_json(&self, output: &mut impl Write, lists: &mut Lists) -> io::Result<()> {
        self.write_escaped(&mut BufWriter::new(output), lists.all(), |json| json)
    }

    pub(super) fn write_escaped(
        &self,
        output: &mut impl Write,
        lists: Vec<(&str, &mut Spool)>,
        escape: fn(String) -> String,
    ) -> io::Result<()> {
        let totals = escape(serde_json::to_string(self)?);
        output.write_all(totals.strip_suffix('}').unwrap_or(&totals).as_bytes())?;
        for (name, spool) in lists {
            write!(output, ",\n\"{name}\":")?;
            spool.write_array(output, escape)?;
        }
        writeln!(output, "}}")?;
        output.flush()
    }
}
