//! What a load with a state says of its feed: the sets that it remembered, and the titles that left.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use indicatif::HumanCount;
use serde::Serialize;

use crate::cli::{
    job::{
        departure::{Action, Departure},
        outcome::{Memory, Outcome},
    },
    terminal::printable,
};

const TITLES_SHOWN: usize = 20;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Feed {
    #[serde(flatten)]
    memory: Memory,
    gone_counts: BTreeMap<Action, u64>,
    /// Why the titles that the input lacks may not be gone.
    pub(super) gone_in_doubt: Option<String>,
    #[serde(skip)]
    shown: Vec<Departure>,
}

impl Feed {
    pub(super) fn add(&mut self, outcome: &Outcome) {
        self.memory.add(outcome.memory);
        for departure in &outcome.departures {
            *self.gone_counts.entry(departure.action).or_default() += 1;
        }
        let room = TITLES_SHOWN - self.shown.len();
        // Those would come first, night after night.
        let news = outcome.departures.iter().filter(|own| own.action != Action::AlreadySuppressed);
        self.shown.extend(news.take(room).cloned());
    }

    pub(super) fn write_text(&self, output: &mut impl Write, is_dry_run: bool) -> io::Result<()> {
        let Memory { remembered, rechecked, rechecked_and_changed: changed } = self.memory;
        write!(
            output,
            "\n{} remembered, {} rechecked",
            HumanCount(remembered),
            HumanCount(rechecked)
        )?;
        if changed > 0 {
            write!(output, ", of which {} had been changed in storage", HumanCount(changed))?;
        }
        writeln!(output, ".")?;
        if remembered > 0 && changed > 1 && 2 * changed > rechecked {
            writeln!(output, "If storage was restored or emptied, load again with --recheck 100.")?;
        }
        if self.gone_counts.is_empty() {
            return Ok(());
        }
        let words =
            |action: Action| action.words(self.shown.first().map(|own| &own.title), is_dry_run);
        let counts = self.gone_counts.iter();
        let counts =
            counts.map(|(action, count)| format!("{} {}", HumanCount(*count), words(*action)));
        writeln!(output, "\nGone from the feed: {}", Vec::from_iter(counts).join(", "))?;
        for Departure { title, action, reasons } in &self.shown {
            write!(output, "  {}  {}", printable(&title.to_string()), words(*action))?;
            match Vec::from_iter(reasons.iter().map(String::as_str)).join(", ") {
                none if none.is_empty() => writeln!(output)?,
                reasons => writeln!(output, "  ({})", printable(&reasons))?,
            }
        }
        match self.gone_counts.values().sum::<u64>() - self.shown.len() as u64 {
            0 => Ok(()),
            _ if self.shown.is_empty() => Ok(()),
            more => writeln!(
                output,
                "  and {} more. --report and --json list them all.",
                HumanCount(more)
            ),
        }
    }
}
