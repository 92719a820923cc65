//! Gathers entries into what is sent in one request, on a thread of its own.

use tokio::sync::mpsc;

use super::outcome::{Outcome, Problem};
use crate::{
    cli::input::{Content, Entry, Input, InputError},
    model::{
        parse::{ParseSettings, Parser},
        request::{DeleteRequest, Submission},
        scheme::Scheme,
    },
};

/// Ends a batch early, so that large sets do not take much memory.
const BYTES_PER_BATCH: usize = 4 << 20;

/// Consecutive entries, of which the readable ones make one request.
pub(super) struct Unit {
    pub(super) entries: Vec<Entry>,
    pub(super) work: Work,
    /// The position among the entries of each set, or of the delete.
    pub(super) positions: Vec<usize>,
    /// The problems of the other entries.
    pub(super) unreadable: Outcome,
}

pub(super) enum Work {
    Upsert(Vec<Submission>),
    Delete { request: Box<DeleteRequest>, body: String },
}

#[derive(Clone, Copy)]
pub(super) struct Batching {
    pub(super) scheme: Scheme,
    pub(super) parsing: ParseSettings,
    pub(super) skip: u64,
}

type Sender = mpsc::Sender<Result<Unit, InputError>>;

pub(super) fn read(input: Input, batching: Batching) -> mpsc::Receiver<Result<Unit, InputError>> {
    let (sender, receiver) = mpsc::channel(1);
    // Not a task: a read of standard input cannot be cancelled, and must not keep the process alive.
    std::thread::spawn(move || {
        Reader { sender, unit: Unit::empty(), bytes: 0 }.read(input, batching)
    });
    receiver
}

impl Unit {
    fn empty() -> Self {
        Self {
            entries: Vec::new(),
            work: Work::Upsert(Vec::new()),
            positions: Vec::new(),
            unreadable: Outcome::default(),
        }
    }
}

struct Reader {
    sender: Sender,
    unit: Unit,
    bytes: usize,
}

impl Reader {
    /// Ends early, with `None`, when nobody listens any more.
    fn read(mut self, mut input: Input, batching: Batching) -> Option<()> {
        let (mut to_skip, mut parser) =
            (batching.skip, Parser::new(batching.scheme, batching.parsing));
        loop {
            match input.next() {
                Ok(Some(_)) if to_skip > 0 => to_skip -= 1,
                Ok(Some(entry)) => self.add(entry, &parser)?,
                Ok(None) => return self.flush(),
                Err(error) => {
                    return self.flush().and_then(|()| self.sender.blocking_send(Err(error)).ok());
                }
            }
            let is_delete = matches!(self.unit.work, Work::Delete { .. });
            if is_delete
                || self.unit.entries.len() >= batching.parsing.max_sets
                || self.bytes >= BYTES_PER_BATCH
            {
                self.flush()?;
                // It remembers each pattern that it has seen.
                parser = Parser::new(batching.scheme, batching.parsing);
            }
        }
    }

    fn add(&mut self, entry: Entry, parser: &Parser) -> Option<()> {
        let read = match entry.content() {
            Content::Set(set) => {
                if let Work::Upsert(sets) = &mut self.unit.work {
                    sets.push(parser.entry(set));
                }
                Ok(())
            }
            Content::Delete(body) => match parser.delete(body.get()) {
                Ok(request) => {
                    self.flush()?;
                    self.unit.work =
                        Work::Delete { request: Box::new(request), body: body.get().to_owned() };
                    Ok(())
                }
                Err(error) => Err(format!("malformed delete: {error}")),
            },
            Content::Broken(fault) => Err(fault),
        };
        let position = self.unit.entries.len();
        match read {
            Ok(()) => self.unit.positions.push(position),
            Err(fault) => self.unit.unreadable.fail(position, Problem::saying(fault)),
        }
        self.bytes += entry.text.len();
        self.unit.entries.push(entry);
        Some(())
    }

    fn flush(&mut self) -> Option<()> {
        self.bytes = 0;
        if self.unit.entries.is_empty() {
            return Some(());
        }
        self.sender.blocking_send(Ok(std::mem::replace(&mut self.unit, Unit::empty()))).ok()
    }
}
