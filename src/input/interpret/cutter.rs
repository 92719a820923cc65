//! Cuts the input into batches. A move keeps its UUID within one, so nothing must shift the cuts.

use super::reading::{Interpreter, Reading};
use crate::{
    input::{Entry, Input, InputError},
    model::{parse::ParseSettings, scheme::Scheme},
};

/// Ends a batch early, so that large sets do not take much memory.
pub(crate) const BYTES_PER_BATCH: usize = 4 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Batching {
    pub(crate) scheme: Scheme,
    pub(crate) parsing: ParseSettings,
    pub(crate) skip: u64,
}

/// How much a batch has so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Filling {
    pub(crate) entries: usize,
    pub(crate) bytes: usize,
}

/// Takes the entries of each batch.
pub(crate) trait Gatherer {
    type Error: From<rusqlite::Error>;

    fn end_batch(&mut self, interpreter: &mut Interpreter) -> Result<(), Self::Error>;
}

pub(crate) struct Cutter<G> {
    pub(crate) gatherer: G,
    interpreter: Interpreter,
    batching: Batching,
    filling: Filling,
}

impl Batching {
    pub(crate) fn entries(self, input: Input) -> impl Iterator<Item = Result<Entry, InputError>> {
        let mut to_skip = self.skip;
        input.entries_to_load().skip_while(move |entry| {
            let is_skipped = entry.is_ok() && to_skip > 0;
            to_skip -= u64::from(is_skipped);
            is_skipped
        })
    }

    pub(crate) fn is_full(self, filling: Filling) -> bool {
        filling.entries >= self.parsing.max_sets || filling.bytes >= BYTES_PER_BATCH
    }
}

impl Filling {
    pub(crate) fn add(&mut self, entry: &Entry) {
        self.entries += 1;
        self.bytes += entry.text.len();
    }
}

impl<G: Gatherer> Cutter<G> {
    pub(crate) fn new(gatherer: G, batching: Batching) -> Result<Self, G::Error> {
        let interpreter = Interpreter::new(batching.scheme, batching.parsing)?;
        Ok(Self { gatherer, interpreter, batching, filling: Filling::default() })
    }

    /// `add` gives the entry to the gatherer.
    pub(crate) fn read(
        &mut self,
        entry: Entry,
        add: impl FnOnce(&mut G, Reading) -> Result<(), G::Error>,
    ) -> Result<(), G::Error> {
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
    pub(crate) fn pass(
        &mut self,
        entry: Entry,
        add: impl FnOnce(&mut G, Entry),
    ) -> Result<(), G::Error> {
        self.filling.add(&entry);
        add(&mut self.gatherer, entry);
        if self.batching.is_full(self.filling) { self.cut() } else { Ok(()) }
    }

    pub(crate) fn cut(&mut self) -> Result<(), G::Error> {
        if std::mem::take(&mut self.filling).entries > 0 {
            self.gatherer.end_batch(&mut self.interpreter)?;
            self.interpreter.end_batch();
        }
        Ok(())
    }
}
