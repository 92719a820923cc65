//! A bar on a terminal, and plain lines anywhere else.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::input::Input;

const BETWEEN_LINES: Duration = Duration::from_secs(10);

pub(super) struct Progress {
    /// `None` without a terminal.
    bar: Option<ProgressBar>,
    bytes_read: Arc<AtomicU64>,
    entries_read: Arc<AtomicU64>,
    skipped: u64,
    size: Option<u64>,
    started: Instant,
    last_line: Instant,
}

impl Progress {
    pub(super) fn new(input: &Input, skipped: u64) -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let template = if input.size.is_some() {
                "{bar:28.cyan/dim} {percent:>3}%  {wide_msg}"
            } else {
                "{spinner} {wide_msg}"
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(input.size.unwrap_or_default())
                .with_style(style)
                .with_finish(ProgressFinish::AndClear)
        });
        let now = Instant::now();
        Self {
            bar,
            bytes_read: input.bytes_read.clone(),
            entries_read: input.entries_read.clone(),
            skipped,
            size: input.size,
            started: now,
            last_line: now,
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Runs something that writes to the terminal, with the bar out of its way.
    pub(super) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub(super) fn show(&mut self, entries: u64, failed: u64) {
        // Reading runs ahead of the work, so it only tells how long an entry is.
        let [bytes_read, entries_read] = [&self.bytes_read, &self.entries_read]
            .map(|count| count.load(Ordering::Relaxed) as f64);
        let bytes_each = bytes_read / entries_read.max(1.0);
        let bytes_done = (self.skipped + entries) as f64 * bytes_each;
        let left = self.size.and_then(|size| {
            let entries_left = (size as f64 - bytes_done).max(0.0) / bytes_each;
            Duration::try_from_secs_f64(
                self.elapsed().as_secs_f64() * entries_left / entries as f64,
            )
            .ok()
        });
        let line = self.state(entries, failed)
            + &left.map(|left| format!(", {} left", HumanDuration(left))).unwrap_or_default();
        if let Some(bar) = &self.bar {
            bar.set_position(bytes_done as u64);
            bar.set_message(line);
        } else if self.last_line.elapsed() >= BETWEEN_LINES {
            self.last_line = Instant::now();
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    pub(super) fn finish(&mut self, entries: u64, failed: u64) {
        if self.bar.take().is_none() {
            let _ = writeln!(io::stderr(), "{}", self.state(entries, failed));
        }
    }

    fn state(&self, entries: u64, failed: u64) -> String {
        let rate = entries as f64 / self.elapsed().as_secs_f64().max(0.001);
        format!("{} done, {} failed, {rate:.0}/s", HumanCount(entries), HumanCount(failed))
    }
}
