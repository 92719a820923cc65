//! Takes the remembered sets out of each batch, and makes units of the rest.

use std::{mem, sync::Arc};

use super::{
    books::{Books, Doubt, Sight},
    digests::Digests,
    keeper::UnitKeeper,
    ticket::{Occasion, Ticket},
};
use crate::{
    cli::{
        job::{
            stop::Stop,
            unit::{self, Outlet, Unit, Units},
        },
        state::{Digest, MarkSet, Marks},
    },
    input::{
        Entry, Input,
        interpret::{Cutter, Filling, Gatherer, Interpreter, Reading},
    },
};

/// A unit is sent after so many remembered sets at the latest, so that the progress shows.
const MOST_REMEMBERED: u64 = 20_000;

struct Sieve {
    books: Arc<Books>,
    outlet: Outlet,
    batch: Vec<Slot>,
    next: Draft,
}

#[expect(clippy::large_enum_variant, reason = "nearly all sets are remembered")]
enum Slot {
    Remembered(Entry, Digest, Marks),
    Read(Box<Due>),
}

struct Due {
    reading: Reading,
    ticket: Option<Ticket>,
}

/// What is left of one or more batches that do not meet, so that it is all one how they are sent.
#[derive(Default)]
struct Draft {
    number: u64,
    unit: Unit,
    tickets: Vec<Ticket>,
    marks: MarkSet,
    filling: Filling,
}

enum Verdict {
    Remembered(Digest, Marks),
    Send(Occasion),
}

pub(super) fn read(input: Input, books: Arc<Books>) -> Units {
    let batching = books.terms.batching;
    let digests = Digests::start(input, batching, books.terms.digest);
    unit::produce(move |outlet| {
        let sieve = Sieve { books, outlet, batch: Vec::new(), next: Draft::default() };
        let mut cutter = Cutter::new(sieve, batching)?;
        loop {
            let chunk = match digests.next() {
                Ok(Some(chunk)) => chunk,
                ended => {
                    return cutter.cut().and_then(|()| cutter.gatherer.seal()).and(ended.map(drop));
                }
            };
            for (entry, digest) in chunk {
                match cutter.gatherer.recall(&entry, digest)? {
                    Verdict::Remembered(digest, marks) => cutter.pass(entry, |sieve, entry| {
                        sieve.batch.push(Slot::Remembered(entry, digest, marks));
                    })?,
                    Verdict::Send(occasion) => cutter.read(entry, |sieve, reading| {
                        let due = sieve.due(reading, digest, occasion)?;
                        sieve.batch.push(Slot::Read(due.into()));
                        Ok(())
                    })?,
                }
            }
        }
    })
}

impl Sieve {
    fn recall(&self, entry: &Entry, digest: Option<Digest>) -> Result<Verdict, Stop> {
        self.books.read(|tables, run| {
            run.survey.add(entry);
            if entry.row().is_some_and(|row| row.may_be_cut_off()) {
                run.note_doubt(&entry.origin, Doubt::CutOff);
            }
            if entry.xml().is_some_and(|source| source.has_left_out()) {
                run.note_doubt(&entry.origin, Doubt::LeftOut);
            }
            let digest = digest.filter(|_| !entry.xml().is_some_and(|own| own.needs_attention()));
            let known = digest.map(|own| tables.recall(own)).transpose()?.flatten();
            let Some((digest, known)) = digest.zip(known) else {
                return Ok(Verdict::Send(Occasion::Unsettled));
            };
            match known.title {
                Some(title) => _ = run.seen_titles.insert(title),
                None => run.note_doubt(&entry.origin, Doubt::Nameless),
            }
            run.seen_sets.insert(known.id);
            Ok(match known {
                _ if run.rechecks.take(known.turn) => Verdict::Send(Occasion::Recheck),
                _ if run.is_in_flight(&known.marks) => Verdict::Send(Occasion::Company),
                _ => Verdict::Remembered(digest, known.marks),
            })
        })
    }

    fn due(
        &self,
        mut reading: Reading,
        digest: Option<Digest>,
        occasion: Occasion,
    ) -> Result<Due, Stop> {
        let terms = &self.books.terms;
        let ticket = self.books.read(|tables, run| {
            Ticket::issue(&mut reading, (digest, occasion), terms, (tables, run))
        })?;
        Ok(Due { reading, ticket })
    }

    /// Returns those that are sent, and counts the others.
    fn sift(&mut self, interpreter: &mut Interpreter) -> Result<(Vec<Due>, u64), Stop> {
        let mut news = MarkSet::default();
        for slot in &self.batch {
            if let Slot::Read(due) = slot {
                due.ticket
                    .iter()
                    .filter(|own| own.is_news())
                    .for_each(|own| news.add(&own.wide_marks));
            }
        }
        let (mut all, mut remembered) = (Vec::new(), 0);
        for slot in mem::take(&mut self.batch) {
            match slot {
                Slot::Read(due) => all.push(*due),
                Slot::Remembered(entry, digest, marks) if news.meets(&marks) => {
                    all.push(self.due(
                        interpreter.read(entry)?,
                        Some(digest),
                        Occasion::Company,
                    )?);
                }
                Slot::Remembered(..) => remembered += 1,
            }
        }
        Ok((all, remembered))
    }

    fn can_take(&self, batch: &[Due]) -> bool {
        let Draft { filling, marks, .. } = &self.next;
        let mut tickets = batch.iter().flat_map(|due| &due.ticket);
        filling.entries + batch.len() <= self.books.terms.batching.parsing.max_sets
            && !tickets.any(|ticket| marks.meets(&ticket.wide_marks))
    }

    fn take(&mut self, batch: Vec<Due>) {
        let (mut run, next) = (self.books.run(), &mut self.next);
        for Due { reading, ticket } in batch {
            if let Some(ticket) = ticket {
                if ticket.is_news() {
                    run.flights.entry(next.number).or_default().marks.add(&ticket.wide_marks);
                }
                next.marks.add(&ticket.wide_marks);
                next.tickets.push(ticket);
            }
            next.filling.add(&reading.entry);
            next.unit.add(reading);
        }
    }

    fn seal(&mut self) -> Result<(), Stop> {
        if self.next.unit.entries.is_empty() && self.next.unit.findings.memory.remembered == 0 {
            return Ok(());
        }
        let following = Draft { number: self.next.number + 1, ..Draft::default() };
        let Draft { number, mut unit, tickets, .. } = mem::replace(&mut self.next, following);
        if self.books.terms.sight == Sight::Blind {
            let anchors = tickets.iter().flat_map(|ticket| ticket.wide_marks.counterparts());
            self.books
                .change(|tables, run| run.disturb(tables, number, anchors))
                .map_err(Stop::Books)?;
        }
        unit.keeper = Some(Arc::new(UnitKeeper { books: self.books.clone(), number, tickets }));
        self.outlet.send(unit)
    }
}

impl Gatherer for Sieve {
    type Error = Stop;

    fn end_batch(&mut self, interpreter: &mut Interpreter) -> Result<(), Stop> {
        let (batch, remembered) = self.sift(interpreter)?;
        let is_delete = batch.iter().any(|due| due.reading.is_delete());
        if is_delete || !self.can_take(&batch) {
            self.seal()?;
        }
        self.take(batch);
        let memory = &mut self.next.unit.findings.memory;
        memory.remembered += remembered;
        let is_full = memory.remembered >= MOST_REMEMBERED
            || self.books.terms.batching.is_full(self.next.filling);
        if is_delete || is_full { self.seal() } else { Ok(()) }
    }
}
