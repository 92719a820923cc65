//! Keeps the books of one unit of the input: before each of its writes, and once it is done.

use std::{io, sync::Arc};

use super::{
    books::{Books, Run},
    ticket::{Errand, Occasion, Statement, Ticket},
    trace::{self, Trace},
};
use crate::{
    cli::{
        job::{departure::TitleName, outcome::Outcome, unit::Keeper},
        state::{Sent, Standing, Tables, Title},
    },
    engine::Witness,
    model::{change::Change, handle::Handle, suppression::Suppression},
};

pub(super) struct UnitKeeper {
    pub(super) books: Arc<Books>,
    pub(super) number: u64,
    /// One for each set, or for the delete.
    pub(super) tickets: Vec<Ticket>,
}

impl Witness for UnitKeeper {
    fn foresee(&self, changes: &[Change]) -> io::Result<()> {
        let anchors = Vec::from_iter(changes.iter().flat_map(Change::disturbs).map(Handle::short));
        self.books.change(|tables, run| run.disturb(tables, self.number, anchors.into_iter()))
    }
}

impl Keeper for UnitKeeper {
    fn conclude(&self, outcome: &mut Outcome) -> io::Result<()> {
        let traces = trace::all(self.books.terms.sight, &self.tickets, outcome);
        self.books.change(|tables, run| {
            for (position, (ticket, trace)) in self.tickets.iter().zip(traces).enumerate() {
                let problems = outcome.problems.iter().filter(|own| own.set == position);
                let problems = Vec::from_iter(problems.map(|own| &own.value));
                let has_failed = !problems.is_empty();
                run.note_claims(&ticket.claims(&problems));
                let named = trace.as_ref().map_or(&ticket.name, |own| &own.name).clone();
                let mut titles = tables.namesakes(ticket.label.as_ref())?;
                let is_meant =
                    |title: &Title| named.as_ref().is_some_and(|own| own.is_like(&title.name));
                // One that has not arrived may have been meant for any of them.
                if trace.is_some() || titles.iter().any(is_meant) {
                    titles.retain(is_meant);
                }
                run.seen_titles.extend(titles.iter().map(|title| title.id));
                match (&ticket.errand, trace) {
                    (Errand::Set(statement), Some(mut trace)) => {
                        if statement.occasion == Occasion::Recheck {
                            outcome.memory.rechecked += 1;
                            outcome.memory.rechecked_and_changed += u64::from(trace.has_written);
                        }
                        trace.is_settled &= !has_failed
                            && statement.orders.slips.is_empty()
                            && !run.is_disturbed_after(self.number, &trace.anchors);
                        note_set(tables, run, statement, &trace, titles)?;
                    }
                    (Errand::Set(statement), None) => {
                        statement.digest.into_iter().try_for_each(|own| tables.unsettle(own))?;
                    }
                    (Errand::Delete, _) => {
                        for title in titles.into_iter().filter(is_meant) {
                            tables.unsettle_title(title.id)?;
                            if outcome.is_complete() {
                                tables
                                    .save_title(&Title { standing: Standing::Deleted, ..title })?;
                            }
                        }
                    }
                    (Errand::Rejected, _) => {}
                }
            }
            run.flights.remove(&self.number);
            self.books.terms.allowance.spend(tables, outcome)
        })
    }
}

/// `titles` are those that it may be the set of.
fn note_set(
    tables: Tables,
    run: &mut Run,
    statement: &Statement,
    trace: &Trace,
    titles: Vec<Title>,
) -> rusqlite::Result<()> {
    let known =
        |name: &TitleName| closest(name, titles).map_or_else(|| tables.add_title(name.clone()), Ok);
    let mut title = trace.name.as_ref().map(known).transpose()?;
    if let Some(title) = &mut title {
        title.is_on_trial |= title.standing == Standing::Deleted;
        let has_come_back = trace.is_in_place && statement.suppression != Suppression::AsStated;
        if has_come_back || title.standing == Standing::Deleted {
            title.standing = Standing::Present;
        }
        title.is_kept = false;
        title.is_suppressed_by_feed = statement.suppresses;
        title.orders = tables.file_orders(&statement.orders)?;
        tables.save_title(title)?;
        run.seen_titles.insert(title.id);
    }
    if let Some(digest) = statement.digest {
        // One that is remembered would never lift the suppression.
        let is_present = title.as_ref().is_none_or(|own| own.standing == Standing::Present);
        run.seen_sets.insert(tables.note(&Sent {
            digest,
            title: title.map(|own| own.id),
            is_settled: trace.is_settled && is_present,
            marks: &trace.marks,
            anchors: &trace.anchors,
        })?);
    }
    Ok(())
}

fn closest(name: &TitleName, titles: Vec<Title>) -> Option<Title> {
    let distance = |own: &Title| {
        (own.name.institution() != name.institution(), own.standing == Standing::Deleted)
    };
    let title = titles.into_iter().min_by_key(distance)?;
    Some(if name.institution().is_none() { title } else { Title { name: name.clone(), ..title } })
}
