//! The lists of a load, in temporary files until they are written out.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Seek, Write},
};

use serde::Serialize;
use serde_json::json;

use crate::{
    cli::load::outcome::Outcome,
    input::{Entry, Origin},
    model::authority::LinkAction,
};

pub(super) struct Lists {
    pub(super) changes: Spool,
    pub(super) errors: Spool,
    pub(super) warnings: Spool,
    /// Without those that were kept, which are only counted.
    pub(super) authority_links: Spool,
}

/// JSON Lines.
pub(super) struct Spool(BufWriter<File>);

impl Lists {
    pub(super) fn new() -> io::Result<Self> {
        let spool = || tempfile::tempfile().map(|file| Spool(BufWriter::new(file)));
        Ok(Self {
            changes: spool()?,
            errors: spool()?,
            warnings: spool()?,
            authority_links: spool()?,
        })
    }

    pub(super) fn add(&mut self, entries: &[Entry], outcome: &Outcome) -> io::Result<()> {
        for change in &outcome.changes {
            let mut row = json!(change);
            row.as_object_mut().and_then(|row| row.remove("set"));
            self.changes.push(&entries[change.set].origin, &row)?;
        }
        for event in outcome.authority_links.iter().filter(|it| it.value.action != LinkAction::Kept)
        {
            self.authority_links.push(&entries[event.set].origin, &event.value)?;
        }
        for problem in &outcome.problems {
            self.errors.push(&entries[problem.set].origin, &problem.value)?;
        }
        for warning in &outcome.warnings {
            self.warnings.push(&entries[warning.set].origin, &warning.value)?;
        }
        Ok(())
    }
}

impl Spool {
    fn push(&mut self, origin: &Origin, row: &impl Serialize) -> io::Result<()> {
        #[derive(Serialize)]
        struct Placed<'a, T> {
            #[serde(flatten)]
            origin: &'a Origin,
            #[serde(flatten)]
            row: &'a T,
        }
        serde_json::to_writer(&mut self.0, &Placed { origin, row })?;
        self.0.write_all(b"\n")
    }

    /// Writes the rows as a JSON array, each passed through `escape`.
    pub(super) fn write_array(
        &mut self,
        output: &mut impl Write,
        escape: fn(String) -> String,
    ) -> io::Result<()> {
        self.0.rewind()?;
        output.write_all(b"[")?;
        for (position, line) in BufReader::new(self.0.get_ref()).lines().enumerate() {
            write!(output, "{}\n{}", if position == 0 { "" } else { "," }, escape(line?))?;
        }
        output.write_all(b"]")
    }
}
