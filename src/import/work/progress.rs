//! How far a job is, and its log lines in the Java module's words.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::model::{
    metrics::{Counts, Entity, Metrics, Operation},
    record::{PerKind, RecordKind},
};

/// It is stored with each batch's failed records, so whoever goes on from it repeats none of them.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Progress {
    /// The job that the counts are of.
    pub(super) job: Uuid,
    pub(super) files: u64,
    pub(super) of_job: Stretch,
    pub(super) of_file: Stretch,
    pub(super) bookmark: Option<Bookmark>,
    /// In this file, by their code.
    pub(super) warnings: BTreeMap<String, u64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Bookmark {
    pub(super) file: Uuid,
    /// Of its text and of the steps. The Java module replaces a file under the same id.
    pub(super) digest: Uuid,
    pub(super) entries: u64,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Stretch {
    pub(super) tally: Tally,
    pub(super) time: Duration,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::import) struct Tally {
    /// Without the filtered ones.
    pub(in crate::import) records: u64,
    pub(in crate::import) failed: u64,
    pub(in crate::import) filtered: u64,
    pub(in crate::import) metrics: Metrics,
    pub(in crate::import) unchanged: PerKind<u64>,
}

impl Tally {
    pub(in crate::import) fn add(&mut self, other: &Self) {
        self.records += other.records;
        self.failed += other.failed;
        self.filtered += other.filtered;
        self.metrics.add(&other.metrics);
        self.unchanged.add(&other.unchanged);
    }

    /// Adds what an earlier sending of the same batch got done.
    pub(super) fn credit(&mut self, earlier: &Metrics) {
        self.metrics.credit(earlier);
        for kind in RecordKind::ALL {
            self.unchanged[kind] =
                self.unchanged[kind].min(self.counts(kind, Operation::Update).completed);
        }
    }

    fn counts(&self, kind: RecordKind, operation: Operation) -> Counts {
        let mut rows = self.metrics.rows();
        rows.find(|own| (own.0, own.1) == (Entity::from(kind), operation))
            .map(|own| own.2)
            .unwrap_or_default()
    }

    fn table(&self) -> String {
        let mut lines = Vec::new();
        for (kind, noun) in
            RecordKind::ALL.into_iter().zip(["Instance", "Holdings records", "Item"])
        {
            for (operation, verb) in [
                (Operation::Create, "creates"),
                (Operation::Update, "updates"),
                (Operation::Delete, "deletes"),
            ] {
                let Counts { completed, failed, skipped, .. } = self.counts(kind, operation);
                lines.push(format!(
                    "{noun} {verb}: {completed}.  Failed: {failed} Skipped: {skipped}"
                ));
            }
        }
        lines.join("\n")
    }
}

impl Stretch {
    fn pace(&self) -> String {
        let seconds = self.time.as_secs();
        let time = match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
            (0, 0, seconds) => format!("{seconds} seconds"),
            (0, minutes, seconds) => format!("{minutes} minutes {seconds} seconds"),
            (hours, minutes, seconds) => {
                format!("{hours} hours {minutes} minutes {seconds} seconds")
            }
        };
        format!(
            "in {time} ({} recs/s.)",
            u128::from(self.tally.records) * 1000 / self.time.as_millis().max(1)
        )
    }
}

impl Progress {
    /// Of one code in one file. The UI shows only a job's first hundred lines.
    pub(super) const MOST_WARNINGS: u64 = 10;

    pub(super) fn add(&mut self, tally: &Tally, time: Duration) {
        for stretch in [&mut self.of_job, &mut self.of_file] {
            stretch.tally.add(tally);
            stretch.time += time;
        }
    }

    pub(super) fn forget_file(&mut self) {
        (self.of_file, self.bookmark, self.warnings) = Default::default();
    }

    pub(super) fn lines_of_file(&self, name: &str) -> Vec<String> {
        let Tally { records, filtered, unchanged, .. } = &self.of_file.tally;
        let mut lines = vec![
            format!("File #{} ({name}) {records} records {}", self.files + 1, self.of_file.pace()),
            format!("File: {}", self.of_file.tally.table()),
        ];
        if *unchanged != PerKind::default() {
            let PerKind { instance, holdings, item } = unchanged;
            lines.push(format!("Unchanged, and so not written: {instance} instance(s), {holdings} holdings, {item} item(s)."));
        }
        if *filtered > 0 {
            lines.push(format!(
                "The steps filtered out {filtered} of {} record(s).",
                filtered + records
            ));
        }
        let many = self.warnings.iter().filter(|(_, count)| **count > Self::MOST_WARNINGS);
        lines.extend(many.map(|(code, count)| {
            format!("Warning {code} came {count} times. Only the first are logged.")
        }));
        lines
    }

    pub(super) fn lines_of_done_job(&self) -> [String; 2] {
        self.lines_of_job("Done processing queue", self.files, "File queue")
    }

    pub(super) fn lines_of_halted_job(&self) -> [String; 2] {
        let files = self.files + u64::from(self.bookmark.is_some());
        self.lines_of_job("Queue partially processed", files, "File queue (partial report)")
    }

    fn lines_of_job(&self, opening: &str, files: u64, heading: &str) -> [String; 2] {
        let (tally, pace) = (&self.of_job.tally, self.of_job.pace());
        [
            format!("{opening}. {files} file(s) with {} records processed {pace}", tally.records),
            format!("{heading}: {}", tally.table()),
        ]
    }
}
