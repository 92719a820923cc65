//! Reads a file into batches, on a thread of its own.

use std::mem;

use tokio::sync::mpsc;

use crate::{
    input::{
        Entry, Input,
        interpret::{Batching, Cutter, Gatherer, Interpreter, Meaning, Reading},
        xml::Part,
    },
    model::{failure::Warning, parse::ParseSettings, scheme::Scheme, work::OwnedRequest},
};

const SETS_PER_BATCH: usize = 100;

/// Consecutive entries, of which the readable ones make one request.
pub(super) struct Batch {
    /// The number of entries before it.
    pub(super) start: u64,
    pub(super) items: Vec<Item>,
    pub(super) request: OwnedRequest,
    /// The position among the items of each set, or of the delete.
    pub(super) positions: Vec<usize>,
}

pub(super) struct Item {
    pub(super) entry: Entry,
    pub(super) warnings: Vec<Warning>,
    /// Why it is not sent.
    pub(super) fault: Option<String>,
}

/// `Ok(None)` is the end of the file. If the channel closes without it, the thread has crashed.
pub(super) type Batches = mpsc::Receiver<Result<Option<Batch>, Halt>>;

#[derive(Debug, thiserror::Error)]
pub(in crate::import) enum Halt {
    #[error("{0}")]
    Broken(String),
    #[error("a temporary file cannot be written: {0}")]
    Scratch(#[from] rusqlite::Error),
    #[error("its reading ended unexpectedly")]
    Abandoned,
}

struct Sorter {
    batch: Batch,
    /// The entries that are done. They are read all the same, since they protect records of later ones.
    done: u64,
    outlet: mpsc::Sender<Result<Option<Batch>, Halt>>,
}

impl Batch {
    fn after(start: u64) -> Self {
        Self {
            start,
            items: Vec::new(),
            request: OwnedRequest::Upsert(Vec::new()),
            positions: Vec::new(),
        }
    }

    pub(super) fn end(&self) -> u64 {
        self.start + self.items.len() as u64
    }

    fn add(&mut self, Reading { entry, meaning, warnings, .. }: Reading) {
        let mut item = Item { entry, warnings, fault: None };
        match (meaning, &mut self.request) {
            (Meaning::Set(set), OwnedRequest::Upsert(sets)) => {
                sets.push(*set);
                self.positions.push(self.items.len());
            }
            // A delete is a batch of its own.
            (Meaning::Delete { request, .. }, _) => {
                (self.request, self.positions) = (OwnedRequest::Delete(request), vec![0]);
            }
            (Meaning::Unusable(fault), _) => item.fault = Some(fault),
            (Meaning::Set(_) | Meaning::Nothing, _) => {}
        }
        self.items.push(item);
    }
}

impl Gatherer for Sorter {
    type Error = Halt;

    fn end_batch(&mut self, _: &mut Interpreter) -> Result<(), Halt> {
        let next = Batch::after(self.batch.end());
        match mem::replace(&mut self.batch, next) {
            batch if batch.end() <= self.done && !self.outlet.is_closed() => Ok(()),
            batch => self.outlet.blocking_send(Ok(Some(batch))).map_err(|_| Halt::Abandoned),
        }
    }
}

pub(super) fn read(input: Input, parsing: ParseSettings, done: u64) -> Batches {
    let (outlet, batches) = mpsc::channel(1);
    let parsing = ParseSettings { max_sets: SETS_PER_BATCH.min(parsing.max_sets), ..parsing };
    std::thread::spawn(move || {
        let sorter = Sorter { batch: Batch::after(0), done, outlet: outlet.clone() };
        let ended = cut(input, Batching { scheme: Scheme::Hrid, parsing, skip: 0 }, sorter);
        // Nobody may be listening any more.
        let _ = outlet.blocking_send(ended.map(|()| None));
    });
    batches
}

fn cut(input: Input, batching: Batching, sorter: Sorter) -> Result<(), Halt> {
    let mut cutter = Cutter::new(sorter, batching)?;
    for entry in batching.entries(input) {
        let entry = entry.map_err(|error| Halt::Broken(error.cause().to_string()))?;
        if let Some(fault) =
            entry.fault().filter(|_| entry.xml().is_some_and(|own| own.part == Part::Rest))
        {
            return Err(Halt::Broken(format!("a fault on line {}: {fault}", entry.origin.line)));
        }
        cutter.read(entry, |sorter, reading| {
            sorter.batch.add(reading);
            Ok(())
        })?;
    }
    cutter.cut()
}
