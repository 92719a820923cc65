//! All that a load or an undo shows and writes: progress, problems, the diff, the summary and its files.

mod diff;
mod failed;
mod feed;
mod files;
mod names;
mod progress;
mod properties;
mod report;
mod resume;
mod spool;
mod summary;

use std::{fs::File, io, process::ExitCode};

use console::style;

pub(in crate::cli) use self::files::check_paths;
use self::{failed::Failed, progress::Progress, spool::Lists, summary::Summary};
use super::{Command, Job, outcome::Outcome, stop::Stop};
use crate::{
    cli::{
        COULD_NOT_RUN,
        access::Connection,
        error::Error,
        terminal::{is_closed_pipe, printable, unless_closed_pipe},
        xslt::ALL_FILTERED,
    },
    input::{Entry, Extent, marc::Conversion},
};

/// On the terminal. The rest are in the summary, the report and the file of failed sets.
const PROBLEMS_SHOWN: u64 = 1000;

pub(in crate::cli) struct Output<'a> {
    job: &'a Job,
    progress: Progress,
    summary: Summary,
    /// `None` until there is something to write, so that a load that cannot start touches nothing.
    files: Option<Files>,
    /// For `--json` and `--report`.
    lists: Option<Lists>,
    notes_shown: u64,
}

struct Files {
    failed: Option<Failed>,
    report: Option<File>,
}

impl<'a> Output<'a> {
    pub(in crate::cli) fn start(
        job: &'a Job,
        extent: Extent,
        connection: &Connection,
    ) -> Result<Self, Error> {
        let target = &connection.name;
        let output = Self {
            job,
            summary: Summary::new(job, target),
            files: None,
            lists: (job.json || job.report.is_some())
                .then(|| Lists::new(connection.client.tenant(), job.json))
                .transpose()?,
            progress: Progress::new(extent, job.skip),
            notes_shown: 0,
        };
        output.say(&format!(
            "{} {target}",
            match job.command {
                _ if job.dry_run => "Dry run against",
                Command::Load => "Loading into",
                Command::Undo => "Undoing in",
            }
        ));
        if job.dry_run && job.is_through_gateway {
            output.say("Each batch is previewed by itself, without what the batches before it would have done.");
        }
        Ok(output)
    }

    pub(in crate::cli) fn say(&self, line: &str) {
        self.progress.meter.say(line);
    }

    /// Of a journal, which is about to be reversed.
    pub(in crate::cli) fn note_run(&mut self, description: String) {
        self.say(&format!(
            "{} {description}",
            if self.job.dry_run { "Would reverse" } else { "Reversing" }
        ));
        self.summary.runs.push(description);
    }

    /// What bears on the load as a whole.
    pub(in crate::cli) fn notify(&mut self, notice: String) {
        self.say(&format!("{}: {}", style("note").for_stderr().bold(), printable(&notice)));
        self.summary.notes.push(notice);
    }

    pub(in crate::cli) fn note_findings(&mut self, conversion: &Conversion) {
        let (unmapped, doubt) = conversion.findings();
        self.summary.unmapped_codes = unmapped;
        doubt.into_iter().for_each(|own| self.notify(own));
        if conversion.has_gaps() && !self.job.is_through_gateway {
            self.notify("No item is deleted while a record is unreadable or lacks its number, since it may have moved there.".to_owned());
        }
    }

    pub(in crate::cli) fn count_filtered(&mut self) {
        self.summary.filtered = Some(0);
    }

    /// Says why the titles that the input lacks may not be gone.
    pub(in crate::cli) fn doubt_gone(&mut self, reason: String) {
        self.say(&format!(
            "{}: {}",
            style("warning").for_stderr().yellow().bold(),
            printable(&reason)
        ));
        self.summary.feed.iter_mut().for_each(|feed| feed.gone_in_doubt = Some(reason.clone()));
    }

    /// Of an error that is no entry's.
    pub(in crate::cli) fn complain(&mut self, fault: String) {
        self.say(&format!("{}: {}", style("error").for_stderr().red().bold(), printable(&fault)));
        self.summary.faults.push(fault);
    }

    fn files(&mut self) -> io::Result<&mut Files> {
        let files = match self.files.take() {
            Some(files) => files,
            None => self.open_files()?,
        };
        Ok(self.files.insert(files))
    }

    fn open_files(&self) -> io::Result<Files> {
        let Job { failed, report, skip, .. } = self.job;
        // Failed entries look like any feed, so we cannot tell that the file is our own.
        if let Some(path) = failed
            && let Some(copy) = files::set_aside(path)?
        {
            self.say(&format!(
                "What {} held before is kept in {}.",
                path.display(),
                copy.display()
            ));
        }
        Ok(Files {
            failed: failed.as_ref().map(|path| Failed::open(path, *skip > 0)).transpose()?,
            report: report.as_ref().map(|path| files::open(path, false)).transpose()?,
        })
    }

    fn show_diff(&self, entries: &[Entry], outcome: &Outcome) -> Result<(), Stop> {
        let write = || diff::write(&mut io::stdout().lock(), entries, &outcome.changes);
        let Job { failed, report, .. } = self.job;
        let has_other_results = failed.is_some() || report.is_some() || !self.job.limits.is_empty();
        match self.progress.meter.suspend(write) {
            Err(error) if is_closed_pipe(&error) && !has_other_results => Err(Stop::Unread),
            written => Ok(unless_closed_pipe(written)?),
        }
    }

    pub(in crate::cli) fn show_progress(&mut self) {
        self.progress.show(self.summary.entries, self.summary.failed);
    }

    pub(in crate::cli) fn record(
        &mut self,
        entries: &[Entry],
        mut outcome: Outcome,
    ) -> Result<(), Stop> {
        if !self.job.dry_run && self.job.report.is_none() {
            // Only a state has asked for them.
            outcome.changes.clear();
        }
        let mut failed: Vec<usize> = outcome.problems.iter().map(|problem| problem.set).collect();
        failed.dedup();
        failed.retain(|&position| !entries[position].origin.is_whole_file());
        if let Some(file) = &mut self.files()?.failed {
            let entries = failed.iter().filter_map(|&position| entries.get(position));
            unless_closed_pipe(file.add(entries))?;
        }
        if let Some(lists) = &mut self.lists {
            lists.add(entries, &outcome)?;
        }
        if self.job.dry_run && !self.job.json {
            self.show_diff(entries, &outcome)?;
        }
        for problem in &outcome.problems {
            let subject = [
                problem.value.entity_type.as_str(),
                problem.value.hrid.as_deref().unwrap_or_default(),
            ]
            .join(" ");
            let text = [subject.trim(), &problem.value.message]
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>();
            self.note(
                &style("error").for_stderr().red().bold().to_string(),
                &entries[problem.set],
                &text.join(": "),
            );
        }
        for warning in &outcome.warnings {
            self.note(
                &style("warning").for_stderr().yellow().bold().to_string(),
                &entries[warning.set],
                &warning.value.message,
            );
        }
        self.summary.add(entries, failed.len(), &outcome);
        Ok(())
    }

    /// Work that was done after a batch that was not. It counts, and is sent again on resuming.
    pub(in crate::cli) fn record_beyond_gap(&mut self, outcome: &Outcome) {
        self.summary.counts.add(&outcome.counts);
    }

    fn note(&mut self, level: &str, entry: &Entry, text: &str) {
        self.notes_shown += 1;
        match self.notes_shown {
            ..=PROBLEMS_SHOWN => self.say(&format!(
                "{level}: {}: {}",
                printable(&entry.origin.to_string()),
                printable(text)
            )),
            shown if shown == PROBLEMS_SHOWN + 1 => self.say(
                "Further problems are not shown one by one. --report and --json list them all.",
            ),
            _ => {}
        }
    }

    pub(in crate::cli) fn finish(mut self, stop: Option<Stop>) -> io::Result<ExitCode> {
        self.progress.finish(self.summary.entries, self.summary.failed);
        if self.summary.entries > 0 && self.summary.filtered == Some(self.summary.entries) {
            self.notify(ALL_FILTERED.to_owned());
        }
        let had_no_entries =
            self.job.command == Command::Load && self.summary.entries == 0 && stop.is_none();
        let stop = stop.filter(|stop| !matches!(stop, Stop::Unread));
        self.summary.conclude(self.job, stop.as_ref(), self.progress.meter.elapsed());
        // First, so that it is said even if standard output is closed.
        if let Some(reason) = &self.summary.stopped {
            self.say(&format!(
                "{}: {}",
                style("Stopped").for_stderr().red().bold(),
                printable(reason)
            ));
        }
        let done = self.job.skip + self.summary.entries;
        if let Some(stop) = stop.as_ref().filter(|_| !self.job.dry_run)
            && let Some(advice) = resume::advice(self.job, stop, done, &self.summary.counts.metrics)
        {
            self.say(&advice);
        }
        if had_no_entries {
            self.say(&match self.job.skip {
                0 => "warning: the input had no entries to load".to_owned(),
                skip => format!("warning: the input had no entries beyond --skip {skip}"),
            });
        }
        let has_started =
            self.files.is_some() || matches!(stop, None | Some(Stop::TooManyDeletes { .. }));
        let report = if has_started { self.files()?.report.take() } else { None };
        if let Some(failed) = self.files.take().and_then(|files| files.failed) {
            unless_closed_pipe(failed.finish())?;
        }
        if let Some((file, lists)) = report.zip(self.lists.as_mut()) {
            unless_closed_pipe(report::write(file, &self.summary, lists))?;
        }
        unless_closed_pipe(match self.lists.as_mut().filter(|_| self.job.json) {
            Some(lists) => self.summary.write_json(&mut io::stdout().lock(), lists),
            None => self.summary.write_text(&mut io::stdout().lock(), self.job),
        })?;
        Ok(ExitCode::from(match self.summary.stopped {
            Some(_) => COULD_NOT_RUN,
            None => u8::from(self.summary.has_errors()),
        }))
    }
}
