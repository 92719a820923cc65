//! Reads a journal: once from end to end, and then any write by its spot.

use std::{
    collections::VecDeque,
    fs::File,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use super::{
    line::{FORMAT, Line, Run},
    members::{Member, Members},
    open_locked,
};
use crate::{cli::error::Error, model::change::Change};

/// The writes of a title lie in a few members, each with those of its whole batch.
const BYTES_KEPT_OPEN: usize = 24 << 20;

pub(in crate::cli) struct Reader {
    path: PathBuf,
    members: Members,
    /// The latest last, with their offsets and sizes.
    open: VecDeque<(u64, usize, Vec<String>)>,
}

#[derive(Clone, Copy)]
pub(in crate::cli) struct Spot {
    pub(in crate::cli) member: u64,
    /// Within that member, from 0.
    pub(in crate::cli) position: usize,
    /// Within the whole journal, as `zcat` shows it.
    pub(in crate::cli) line: u64,
}

pub(in crate::cli) enum Found {
    Run(Run),
    Write {
        number: u64,
        change: Change,
        spot: Spot,
    },
    Unmade(Vec<u64>),
    Ended,
    /// A part that a run went on from, so that its writes may have been made. With its offset.
    Damage(u64),
}

impl Reader {
    pub(in crate::cli) fn open(path: &Path) -> Result<Self, Error> {
        Self::new(path, open_locked(path, File::options().read(true))?)
    }

    pub(super) fn new(path: &Path, file: File) -> Result<Self, Error> {
        let mut reader =
            Self { path: path.to_owned(), members: Members::new(file), open: VecDeque::new() };
        match reader.members.are_ours().map_err(|error| reader.fault(error))? {
            true => Ok(reader),
            false => Err(reader.fault("it is not a journal, as --journal writes one")),
        }
    }

    fn fault(&self, reason: impl ToString) -> Error {
        Error::Journal { path: self.path.clone(), reason: reason.to_string() }
    }

    pub(super) fn first_run(&mut self) -> Result<Option<Run>, Error> {
        self.walk(|found| {
            Ok(match found {
                Found::Run(run) => ControlFlow::Break(run),
                _ => ControlFlow::Continue(()),
            })
        })
    }

    pub(in crate::cli) fn read_all(
        &mut self,
        mut take: impl FnMut(Found) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.walk(|found| take(found).map(ControlFlow::<()>::Continue)).map(drop)
    }

    fn walk<T>(
        &mut self,
        mut take: impl FnMut(Found) -> Result<ControlFlow<T>, Error>,
    ) -> Result<Option<T>, Error> {
        let (mut offset, mut line, mut torn, mut has_run) = (0, 0, None, false);
        while let Some(member) = self.members.at(offset).map_err(|error| self.fault(error))? {
            let (text, next) = match member {
                Member::Whole { text, next } => (text, next),
                Member::Torn { next } => {
                    (torn, offset) = (torn.or(Some(offset)), next);
                    continue;
                }
            };
            for (position, text) in text.lines().enumerate() {
                line += 1;
                let found = self.parse(text, Spot { member: offset, position, line })?;
                // A write that was torn at the end of its run was never sent.
                let begins_run = matches!(found, Found::Run(_));
                let damage = torn.take().filter(|_| !begins_run).map(Found::Damage);
                has_run |= begins_run;
                if !has_run {
                    return Err(self.fault("its start is damaged, so it names no tenant"));
                }
                for found in damage.into_iter().chain([found]) {
                    if let ControlFlow::Break(result) = take(found)? {
                        return Ok(Some(result));
                    }
                }
            }
            offset = next;
        }
        Ok(None)
    }

    fn parse(&self, text: &str, spot: Spot) -> Result<Found, Error> {
        // Before the rest, which a later format may have changed.
        let run = text.starts_with(r#"{"run":"#).then(|| serde_json::from_str(text).ok()).flatten();
        let format = run.and_then(|line: serde_json::Value| line["run"]["format"].as_u64());
        if let Some(format) = format.filter(|own| *own > FORMAT.into()) {
            return Err(self.fault(format_args!(
                "it has format {format}, and this release knows formats up to {FORMAT}. Use a newer one."
            )));
        }
        let unreadable =
            |error| self.fault(format_args!("line {} is unreadable: {error}", spot.line));
        Ok(match serde_json::from_str(text).map_err(unreadable)? {
            Line::Run(run) => Found::Run(run),
            Line::Write(written) => {
                let number = written.number;
                Found::Write { number, change: written.into_change().map_err(unreadable)?, spot }
            }
            Line::Unmade(numbers) => Found::Unmade(numbers),
            Line::Ended(_) => Found::Ended,
        })
    }

    pub(in crate::cli) fn change_at(&mut self, spot: Spot) -> Result<Change, Error> {
        let known = self.open.iter().rposition(|(offset, ..)| *offset == spot.member);
        let member = match known.and_then(|at| self.open.remove(at)) {
            Some(member) => member,
            None => self.open_member(spot.member)?,
        };
        let found = member.2.get(spot.position).map(|text| self.parse(text, spot));
        self.open.push_back(member);
        match found.transpose()? {
            Some(Found::Write { change, .. }) => Ok(change),
            _ => Err(self.fault("it has changed while it was being read")),
        }
    }

    fn open_member(&mut self, offset: u64) -> Result<(u64, usize, Vec<String>), Error> {
        while self.open.iter().map(|(_, size, _)| size).sum::<usize>() > BYTES_KEPT_OPEN {
            self.open.pop_front();
        }
        let text = match self.members.at(offset).map_err(|error| self.fault(error))? {
            Some(Member::Whole { text, .. }) => text,
            _ => String::new(),
        };
        Ok((offset, text.len(), text.lines().map(str::to_owned).collect()))
    }
}
