//! The lists of a load, in temporary files until they are written out.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Seek, Write},
};

use serde::Serialize;
use serde_json::json;

use crate::{
    cli::job::outcome::Outcome,
    input::{Entry, Origin},
    model::{
        authority::{LinkAction, LinkEvent},
        report::OfSet,
        tenant::Tenant,
    },
};

const KEPT_LINKS: &str = "keptAuthorityLinks";
const FILTERED: &str = "filteredRecords";

pub(super) struct Lists {
    tenant: Tenant,
    changes: Spool,
    errors: Spool,
    warnings: Spool,
    authority_links: Spool,
    gone: Spool,
    /// Once there are any.
    filtered: Option<Spool>,
    /// Far too many for a page, so only `--json` has them.
    kept_links: Option<Spool>,
}

/// JSON Lines.
pub(super) struct Spool(BufWriter<File>);

/// It has all that its line in a gateway's log has.
#[derive(Serialize)]
struct LinkRow<'a> {
    time: &'a str,
    tenant: &'a str,
    #[serde(flatten)]
    event: &'a LinkEvent,
}

impl Lists {
    pub(super) fn new(tenant: &Tenant, with_kept_links: bool) -> io::Result<Self> {
        let spool = Spool::new;
        Ok(Self {
            tenant: tenant.clone(),
            changes: spool()?,
            errors: spool()?,
            warnings: spool()?,
            authority_links: spool()?,
            gone: spool()?,
            filtered: None,
            kept_links: with_kept_links.then(spool).transpose()?,
        })
    }

    /// By their names.
    pub(super) fn all(&mut self) -> Vec<(&str, &mut Spool)> {
        let mut lists = vec![
            ("errors", &mut self.errors),
            ("warnings", &mut self.warnings),
            ("authorityLinks", &mut self.authority_links),
            ("changes", &mut self.changes),
            ("gone", &mut self.gone),
        ];
        lists.extend(self.kept_links.as_mut().map(|spool| (KEPT_LINKS, spool)));
        lists.extend(self.filtered.as_mut().map(|spool| (FILTERED, spool)));
        lists
    }

    /// Those of the page.
    pub(super) fn shown(&mut self) -> Vec<(&str, &mut Spool)> {
        self.all().into_iter().filter(|(name, _)| ![KEPT_LINKS, FILTERED].contains(name)).collect()
    }

    pub(super) fn add(&mut self, entries: &[Entry], outcome: &Outcome) -> io::Result<()> {
        for change in &outcome.changes {
            let mut row = json!(change);
            row.as_object_mut().and_then(|row| row.remove("set"));
            self.changes.push(&entries[change.set].origin, &row)?;
        }
        let time = format!("{:.3}", jiff::Timestamp::now());
        for OfSet { set, value: event } in &outcome.authority_links {
            let spool = match event.action {
                LinkAction::Kept => self.kept_links.as_mut(),
                _ => Some(&mut self.authority_links),
            };
            spool.map_or(Ok(()), |spool| {
                spool.push(
                    &entries[*set].origin,
                    &LinkRow { time: &time, tenant: self.tenant.as_str(), event },
                )
            })?;
        }
        for problem in &outcome.problems {
            self.errors.push(&entries[problem.set].origin, &problem.value)?;
        }
        for warning in &outcome.warnings {
            self.warnings.push(&entries[warning.set].origin, &warning.value)?;
        }
        for entry in entries.iter().filter(|own| own.is_filtered()) {
            let spool = self.filtered.take().map_or_else(Spool::new, Ok)?;
            self.filtered.insert(spool).push_row(&entry.origin)?;
        }
        outcome.departures.iter().try_for_each(|departure| self.gone.push_row(departure))
    }
}

impl Spool {
    fn new() -> io::Result<Self> {
        tempfile::tempfile().map(|file| Self(BufWriter::new(file)))
    }

    fn push(&mut self, origin: &Origin, row: &impl Serialize) -> io::Result<()> {
        #[derive(Serialize)]
        struct Placed<'a, T> {
            #[serde(flatten)]
            origin: &'a Origin,
            #[serde(flatten)]
            row: &'a T,
        }
        self.push_row(&Placed { origin, row })
    }

    fn push_row(&mut self, row: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.0, row)?;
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
