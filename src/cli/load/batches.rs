//! Cuts the input into batches. A move keeps its UUID within one, so a state must not shift the cuts.

use super::reading::{Interpreter, Reading};
use crate::{
    cli::job::{
        stop::Stop,
        unit::{self, BYTES_PER_BATCH, Outlet, Unit, Units},
    },
    input::{Entry, Input, InputError},
    model::{parse::ParseSettings, scheme::Scheme},
};

#[derive(Clone, Copy)]
pub(super) struct Batching {
    pub(super) scheme: Scheme,
    pub(super) parsing: ParseSettings,
    pub(super) skip: u64,
}

/// How much a batch has so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Filling {
    pub(super) entries: usize,
    pub(super) bytes: usize,
}

/// Makes units of batches.
pub(super) trait Gatherer {
    fn end_batch(&mut self, interpreter: &mut Interpreter) -> Result<(), Stop>;
}

pub(super) struct Cutter<G> {
    pub(super) gatherer: G,
    interpreter: Interpreter,
    batching: Batching,
    filling: Filling,
}

impl Batching {
    pub(super) fn entries(self, input: Input) -> impl Iterator<Item = Result<Entry, InputError>> {
        let mut to_skip = self.skip;
        input.entries_to_load().skip_while(move |entry| {
            let is_skipped = entry.is_ok() && to_skip > 0;
            to_skip -= u64::from(is_skipped);
            is_skipped
        })
    }

    pub(super) fn is_full(self, filling: Filling) -> bool {
        filling.entries >= self.parsing.max_sets || filling.bytes >= BYTES_PER_BATCH
    }
}

impl Filling {
    pub(super) fn add(&mut self, entry: &Entry) {
        self.entries += 1;
        self.bytes += entry.text.len();
    }
}

impl<G: Gatherer> Cutter<G> {
    pub(super) fn new(gatherer: G, batching: Batching) -> Result<Self, Stop> {
        let interpreter = Interpreter::new(batching.scheme, batching.parsing)?;
        Ok(Self { gatherer, interpreter, batching, filling: Filling::default() })
    }

    /// `add` gives the entry to the gatherer.
    pub(super) fn read(
        &mut self,
        entry: Entry,
        add: impl FnOnce(&mut G, Reading) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let reading = self.interpreter.read(entry)?;
        let is_delete = reading.is_delete();
        if is_delete {
            self.cut()?;
        }
        self.filling.add(&reading.entry);
        add(&mut self.gatherer, reading)?;
        if is_delete || self.batching.is_full(self.filling) { self.cut() } else { Ok(()) }
    }

    /// For a set that may not have to be read.
    pub(super) fn pass(
        &mut self,
        entry: Entry,
        add: impl FnOnce(&mut G, Entry),
    ) -> Result<(), Stop> {
        self.filling.add(&entry);
        add(&mut self.gatherer, entry);
        if self.batching.is_full(self.filling) { self.cut() } else { Ok(()) }
    }

    pub(super) fn cut(&mut self) -> Result<(), Stop> {
        if std::mem::take(&mut self.filling).entries > 0 {
            self.gatherer.end_batch(&mut self.interpreter)?;
            self.interpreter.end_batch();
        }
        Ok(())
    }
}

/// Without a state, each batch is a unit.
struct Plain(Unit, Outlet);

impl Gatherer for Plain {
    fn end_batch(&mut self, _: &mut Interpreter) -> Result<(), Stop> {
        self.1.send(std::mem::take(&mut self.0))
    }
}

pub(super) fn read(input: Input, batching: Batching) -> Units {
    unit::produce(move |outlet| {
        let mut cutter = Cutter::new(Plain(Unit::default(), outlet), batching)?;
        for entry in batching.entries(input) {
            match entry {
                Ok(entry) => cutter.read(entry, |plain, reading| {
                    reading.join(&mut plain.0);
                    Ok(())
                })?,
                Err(error) => return cutter.cut().and(Err(error.into())),
            }
        }
        cutter.cut()
    })
}
