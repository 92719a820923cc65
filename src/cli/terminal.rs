//! The standard streams: progress as a bar or as plain lines, and readers that go away.

use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const BETWEEN_LINES: Duration = Duration::from_secs(10);

pub(super) struct Meter {
    /// `None` without a terminal.
    bar: Option<ProgressBar>,
    started: Instant,
    last_line: Instant,
}

impl Meter {
    pub(super) fn new(total: Option<u64>) -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let template = match total {
                Some(_) => "{bar:28.cyan/dim} {percent:>3}%  {wide_msg}",
                None => "{spinner} {wide_msg}",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(total.unwrap_or_default())
                .with_style(style)
                .with_finish(ProgressFinish::AndClear)
        });
        let now = Instant::now();
        Self { bar, started: now, last_line: now }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(super) fn per_second(&self, count: u64) -> f64 {
        count as f64 / self.elapsed().as_secs_f64().max(0.001)
    }

    /// Runs something that writes to the terminal, with the bar out of its way.
    pub(super) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub(super) fn say(&self, line: &str) {
        // A closed standard error must not end the work.
        let _ = self.suspend(|| writeln!(io::stderr(), "{line}"));
    }

    pub(super) fn show(&mut self, position: u64, line: String) {
        if let Some(bar) = &self.bar {
            bar.set_position(position);
            bar.set_message(line);
        } else if self.last_line.elapsed() >= BETWEEN_LINES {
            self.last_line = Instant::now();
            self.say(&line);
        }
    }

    /// Removes the bar, and returns whether there was one.
    pub(super) fn clear(&mut self) -> bool {
        self.bar.take().is_some()
    }
}

/// As it is written on the command line.
pub(super) fn value_name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|own| own.get_name().to_owned()).unwrap_or_default()
}

/// The reader, such as `head`, has had enough.
pub(super) fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

pub(super) fn unless_closed_pipe(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })
}

/// Records' text without the control characters that a terminal would obey, and not endless.
pub(super) fn printable(text: &str) -> String {
    const LONGEST: usize = 600;
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == LONGEST => return shown + "…",
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}
