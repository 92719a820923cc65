//! The command `links`.

mod period;
mod sorted;
mod table;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{Args, builder::BoolishValueParser};
use indicatif::HumanCount;

use self::{
    period::Period,
    sorted::Sorted,
    table::{Action, Counts},
};
use super::{
    COULD_NOT_RUN,
    error::Error,
    terminal::{is_closed_pipe, printable},
};
use crate::input::link_log::{self, Finding, LoggedLink};

const FAULTS_SHOWN: u64 = 20;

#[derive(Args)]
pub(super) struct Links {
    /// JSON logs of the gateway and results of `load --json`, gzipped or not; - is standard input
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,

    /// The first day, as 2026-03-01, or a time, as 2026-03-01T22:00
    #[arg(long, env = "INVENTORY_GATEWAY_FROM", value_name = "DATE")]
    from: Option<Period>,

    /// The last day, or a time
    #[arg(long, env = "INVENTORY_GATEWAY_UNTIL", value_name = "DATE")]
    until: Option<Period>,

    /// Only these actions; separate them by commas
    #[arg(long, env = "INVENTORY_GATEWAY_ACTION", value_delimiter = ',', ignore_case = true)]
    action: Vec<Action>,

    /// Leave out the links of other tenants
    #[arg(long, env = "INVENTORY_GATEWAY_TENANT")]
    tenant: Option<String>,

    /// Print CSV instead of a table
    #[arg(long, env = "INVENTORY_GATEWAY_CSV", value_parser = BoolishValueParser::new())]
    csv: bool,
}

impl Links {
    fn wants(&self, LoggedLink { time, tenant, event, .. }: &LoggedLink) -> bool {
        self.from.as_ref().is_none_or(|from| from.0.start <= *time)
            && self.until.as_ref().is_none_or(|until| *time < until.0.end)
            && (self.action.is_empty() || self.action.contains(&Action::of(event)))
            && self
                .tenant
                .as_ref()
                .zip(tenant.as_ref())
                .is_none_or(|(wanted, own)| wanted.eq_ignore_ascii_case(own))
    }
}

#[derive(Default)]
struct Tally {
    /// All that were read, wanted or not.
    links: usize,
    faults: u64,
    unread_files: usize,
}

pub(super) fn run(settings: &Links) -> Result<ExitCode, Error> {
    if settings
        .from
        .as_ref()
        .zip(settings.until.as_ref())
        .is_some_and(|(from, until)| until.0.end <= from.0.start)
    {
        return Err(Error::Usage("--from is later than --until".to_owned()));
    }
    let (sorted, mut tally) = (Sorted::new()?, Tally::default());
    for path in &settings.logs {
        let mut stored = Ok(());
        let read = link_log::read(path, &mut |finding| {
            if stored.is_ok() {
                stored = take(finding, settings, &sorted, &mut tally);
            }
        });
        stored?;
        // A pattern of file names easily takes in one too many.
        if let Err(error) = read {
            say(&printable(&format!("error: {error}")));
            tally.unread_files += 1;
        }
    }
    if tally.unread_files == settings.logs.len() {
        return Ok(COULD_NOT_RUN.into());
    }
    let write = if settings.csv { table::write_csv } else { table::write_table };
    match write(&sorted, io::stdout().lock()) {
        Ok(counts) => say(&summary(&counts, &tally)),
        Err(Error::Io(error)) if is_closed_pipe(&error) => {}
        Err(error) => return Err(error),
    }
    Ok(ExitCode::from(if tally.unread_files > 0 {
        COULD_NOT_RUN
    } else {
        u8::from(tally.faults > 0)
    }))
}

fn take(
    finding: Finding,
    settings: &Links,
    sorted: &Sorted,
    tally: &mut Tally,
) -> rusqlite::Result<()> {
    match finding {
        Finding::Link(link) => {
            if settings.wants(&link) {
                sorted.add(tally.links, &link)?;
            }
            tally.links += 1;
        }
        Finding::DryRun { place, links } => {
            tally.links -= links;
            sorted.remove_from(tally.links)?;
            say(&format!("note: {}: a dry run is left out", printable(&place)));
        }
        Finding::Unreadable { place, cause } => {
            tally.faults += 1;
            if tally.faults <= FAULTS_SHOWN {
                say(&printable(&format!("error: {place}: {cause}")));
            }
        }
    }
    Ok(())
}

fn summary(counts: &Counts, tally: &Tally) -> String {
    let counts =
        counts.iter().map(|(action, count)| format!("{} {}", HumanCount(*count), action.name()));
    let found = match (Vec::from_iter(counts).join(", "), tally.links as u64) {
        (_, 0) => {
            "No links were found. They are logged under authority control, at the level info."
                .to_owned()
        }
        (none, all) if none.is_empty() => {
            format!("No link is among those asked for. The files have {}.", HumanCount(all))
        }
        (counts, _) => format!("Authority links: {counts}."),
    };
    match tally.faults {
        0 => found,
        faults => format!("{found} Places that could not be read: {}.", HumanCount(faults)),
    }
}

fn say(line: &str) {
    // A closed standard error must not end the work.
    let _ = writeln!(io::stderr(), "{line}");
}
