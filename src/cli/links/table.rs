//! The rows of the report, as a table or as CSV.

use std::{
    collections::{BTreeMap, HashSet},
    io::{self, BufWriter, Write},
};

use clap::ValueEnum;
use console::{Alignment, measure_text_width, pad_str};
use jiff::tz::TimeZone;

use super::sorted::Sorted;
use crate::{
    cli::{
        error::Error,
        terminal::{printable, value_name},
    },
    input::{
        link_log::LoggedLink,
        table::{csv_error, guarded},
    },
    model::authority::{Headings, LinkAction, LinkEvent},
};

const COLUMNS: [&str; 9] =
    ["time", "hrid", "property", "before", "after", "authority", "action", "authorityId", "tenant"];
/// One long heading does not widen every line.
const WIDEST: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(super) enum Action {
    Kept,
    Linked,
    Changed,
    Unlinked,
    Failed,
}

pub(super) type Counts = BTreeMap<Action, u64>;

impl Action {
    pub(super) fn of(event: &LinkEvent) -> Self {
        match event.action {
            LinkAction::Kept if event.is_reworded() => Self::Changed,
            LinkAction::Kept => Self::Kept,
            LinkAction::Linked => Self::Linked,
            LinkAction::Unlinked => Self::Unlinked,
            LinkAction::Failed => Self::Failed,
        }
    }

    pub(super) fn name(self) -> String {
        value_name(&self)
    }
}

fn cells(LoggedLink { time, tenant, event, .. }: LoggedLink, zone: &TimeZone) -> [String; 9] {
    let (action, id) = (Action::of(&event), event.authority_id.map(|id| id.to_string()));
    [
        Some(zone.to_datetime(time).strftime("%F %T").to_string()),
        event.hrid.or(event.match_key),
        event.property.map(Headings::name).map(str::to_owned),
        event.before,
        event.after,
        event.natural_id.or_else(|| id.clone()),
        Some(action.name().to_uppercase()),
        id,
        tenant,
    ]
    .map(Option::unwrap_or_default)
}

/// Hands over the heading, and then each row.
fn each_row(
    links: &Sorted,
    mut take: impl FnMut([String; 9]) -> io::Result<()>,
) -> Result<Counts, Error> {
    let (zone, mut counts) = (TimeZone::system(), Counts::new());
    take(COLUMNS.map(str::to_owned))?;
    links.each::<Error>(|link| {
        *counts.entry(Action::of(&link.event)).or_default() += 1;
        Ok(take(cells(link, &zone))?)
    })?;
    Ok(counts)
}

pub(super) fn write_csv(links: &Sorted, output: impl Write) -> Result<Counts, Error> {
    let mut output = csv::Writer::from_writer(output);
    let counts = each_row(links, |row| {
        output.write_record(row.map(|cell| guarded(&cell))).map_err(csv_error)
    })?;
    output.flush()?;
    Ok(counts)
}

pub(super) fn write_table(links: &Sorted, output: impl Write) -> Result<Counts, Error> {
    let (mut widths, mut tenants) = ([0; 9], HashSet::new());
    each_row(links, |row| {
        for (width, cell) in widths.iter_mut().zip(&row) {
            *width = measure_text_width(&printable(cell)).min(WIDEST).max(*width);
        }
        let [.., tenant] = row;
        tenants.insert(tenant);
        Ok(())
    })?;
    // The heading is among the tenants.
    let shown = &widths[..widths.len() - usize::from(tenants.len() <= 2)];
    let mut output = BufWriter::new(output);
    let counts = each_row(links, |row| {
        let pad = |(cell, width): (&String, &usize)| {
            pad_str(&printable(cell), *width, Alignment::Left, None).into_owned()
        };
        writeln!(output, "{}", Vec::from_iter(row.iter().zip(shown).map(pad)).join("  ").trim_end())
    })?;
    output.flush()?;
    Ok(counts)
}
