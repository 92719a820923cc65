//! The runs of a journal, and which of them an undo reverses.

use std::{num::NonZeroUsize, str::FromStr};

use indicatif::HumanCount;

use crate::cli::{journal::Run, terminal::printable};

#[derive(Default)]
pub(super) struct Runs(Vec<Told>);

/// A run, as far as its journal tells.
pub(super) struct Told {
    /// From 1.
    pub(super) number: usize,
    pub(super) run: Run,
    pub(super) writes: u64,
    has_ended: bool,
    /// The offsets of parts that cannot be read.
    pub(super) damage: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(super) enum Choice {
    Number(NonZeroUsize),
    Last,
}

impl FromStr for Choice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "last" => Ok(Self::Last),
            number => number.parse().map(Self::Number).or(Err("must be a run's number, or last")),
        }
    }
}

impl Runs {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn begin(&mut self, run: Run) {
        let number = self.len() + 1;
        self.0.push(Told { number, run, writes: 0, has_ended: false, damage: Vec::new() });
    }

    pub(super) fn count(&mut self, writes: i64) {
        self.0
            .last_mut()
            .into_iter()
            .for_each(|own| own.writes = own.writes.saturating_add_signed(writes));
    }

    pub(super) fn end(&mut self) {
        self.0.last_mut().into_iter().for_each(|own| own.has_ended = true);
    }

    pub(super) fn note_damage(&mut self, offset: u64) {
        self.0.last_mut().into_iter().for_each(|own| own.damage.push(offset));
    }

    /// Those that are chosen, and the others. Without a choice, all are.
    pub(super) fn choose(self, choices: &[Choice]) -> Result<(Vec<Told>, Vec<Told>), String> {
        let number = |choice: &Choice| match choice {
            Choice::Number(number) => number.get(),
            Choice::Last => self.len(),
        };
        let numbers = Vec::from_iter(choices.iter().map(number));
        if let Some(missing) = numbers.iter().find(|own| **own > self.len()) {
            return Err(format!("it has no run {missing}. Its last is run {}.", self.len()));
        }
        Ok(self.0.into_iter().partition(|own| numbers.is_empty() || numbers.contains(&own.number)))
    }
}

impl Told {
    pub(super) fn description(&self) -> String {
        let Run { command, files, started, .. } = &self.run;
        format!(
            "run {}: {} {} at {started}, {} {}{}",
            self.number,
            command.name(),
            printable(&files.join(" ")),
            HumanCount(self.writes),
            if self.writes == 1 { "write" } else { "writes" },
            if self.has_ended { "" } else { " (it was killed, or the journal is cut off)" }
        )
    }
}
