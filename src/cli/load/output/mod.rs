//! All that a load shows and writes: progress, problems, the diff, the summary and its files.

mod diff;
mod failed;
mod progress;
mod report;
mod resume;
mod spool;
mod summary;
mod text;

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use console::style;

use self::{
    failed::FailedFile, progress::Progress, spool::Lists, summary::Summary, text::printable,
};
use super::{Load, Stop, outcome::Outcome};
use crate::cli::{
    COULD_NOT_RUN, Error,
    input::{Entry, Input, is_standard_input},
};

/// On the terminal. The rest are in the summary, the report and the file of failed sets.
const PROBLEMS_SHOWN: u64 = 1000;

pub(super) struct Output<'a> {
    settings: &'a Load,
    progress: Progress,
    summary: Summary,
    failed: Option<FailedFile>,
    report: Option<std::fs::File>,
    /// For `--json` and `--report`.
    lists: Option<Lists>,
    notes_shown: u64,
}

/// An output that is also an input would be emptied before it is read.
pub(super) fn check_paths(settings: &Load) -> Result<(), Error> {
    let identity = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let input = |path: &PathBuf| match is_standard_input(path) {
        true => identity(Path::new("/dev/stdin")).filter(|file| file.is_file()),
        false => identity(path),
    };
    let mut taken: Vec<PathBuf> = settings.files.iter().filter_map(input).collect();
    for (flag, path) in [("--failed", &settings.failed), ("--report", &settings.report)] {
        let Some(path) = path.as_deref().and_then(identity) else { continue };
        if taken.contains(&path) {
            return Err(Error::Usage(format!(
                "{flag} would overwrite {}, which this load uses. Choose another name.",
                path.display()
            )));
        }
        taken.push(path);
    }
    Ok(())
}

impl<'a> Output<'a> {
    pub(super) fn start(settings: &'a Load, input: &Input, target: &str) -> Result<Self, Error> {
        let unwritable = |path: &Path, source| Error::Write { path: path.to_owned(), source };
        let failed = settings.failed.as_deref().map(|path| {
            FailedFile::open(path, settings.skip > 0).map_err(|error| unwritable(path, error))
        });
        let report = settings
            .report
            .as_deref()
            .map(|path| std::fs::File::create(path).map_err(|error| unwritable(path, error)));
        let output = Self {
            settings,
            summary: Summary::new(settings, target),
            failed: failed.transpose()?,
            report: report.transpose()?,
            lists: (settings.json || settings.report.is_some()).then(Lists::new).transpose()?,
            progress: Progress::new(input, settings.skip),
            notes_shown: 0,
        };
        output.say(&format!(
            "{} {target}",
            if settings.dry_run { "Dry run against" } else { "Loading into" }
        ));
        if settings.dry_run && settings.gateway.is_some() {
            output.say("Each batch is previewed by itself, without what the batches before it would have done.");
        }
        Ok(output)
    }

    pub(super) fn say(&self, line: &str) {
        // A closed standard error must not end the load.
        let _ = self.progress.suspend(|| writeln!(io::stderr(), "{line}"));
    }

    pub(super) fn show_progress(&mut self) {
        self.progress.show(self.summary.entries, self.summary.failed);
    }

    pub(super) fn record(&mut self, entries: &[Entry], outcome: Outcome) -> Result<(), Stop> {
        let mut failed: Vec<usize> = outcome.problems.iter().map(|problem| problem.set).collect();
        failed.dedup();
        if let Some(file) = &mut self.failed {
            file.add(failed.iter().filter_map(|&position| entries.get(position)))?;
        }
        if let Some(lists) = &mut self.lists {
            lists.add(entries, &outcome)?;
        }
        if self.settings.dry_run && !self.settings.json {
            self.progress
                .suspend(|| diff::write(&mut io::stdout().lock(), entries, &outcome.changes))?;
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
                &warning.value,
            );
        }
        self.summary.add(entries, failed.len(), &outcome);
        Ok(())
    }

    /// Work that was done after a batch that was not. It counts, and is sent again on resuming.
    pub(super) fn record_beyond_gap(&mut self, outcome: &Outcome) {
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

    pub(super) fn finish(mut self, stop: Option<Stop>) -> io::Result<ExitCode> {
        self.progress.finish(self.summary.entries, self.summary.failed);
        self.summary.conclude(self.settings, stop.as_ref(), self.progress.elapsed());
        // First, so that it is said even if standard output is closed.
        if let Some(reason) = &self.summary.stopped {
            self.say(&format!(
                "{}: {}",
                style("Stopped").for_stderr().red().bold(),
                printable(reason)
            ));
        }
        if let Some(skip) = self.summary.resume_with_skip {
            self.say(&format!(
                "The first {skip} entries are done. To resume, run:\n  {}",
                resume::command(self.settings, skip, self.summary.deleted_copies())
            ));
        }
        if self.summary.entries == 0 && self.summary.stopped.is_none() {
            self.say("warning: the input had no entries to load");
        }
        if let Some((file, lists)) = self.report.take().zip(self.lists.as_mut()) {
            report::write(file, &self.summary, lists)?;
        }
        match self.lists.as_mut().filter(|_| self.settings.json) {
            Some(lists) => self.summary.write_json(&mut io::stdout().lock(), lists)?,
            None => self.summary.write_text(&mut io::stdout().lock(), self.settings)?,
        }
        Ok(ExitCode::from(match (&self.summary.stopped, self.summary.failed) {
            (Some(_), _) => COULD_NOT_RUN,
            (None, failed) => u8::from(failed > 0),
        }))
    }
}
