//! Gathers entries into what is sent in one request, on a thread of its own.

use std::sync::Arc;

use serde_json::value::RawValue;
use tokio::sync::mpsc;

use super::{
    advice,
    disagreements::Disagreements,
    hrids::{self, Register},
    outcome::Outcome,
    problem::Problem,
    stop::Stop,
};
use crate::{
    input::{Content, Entry, Input},
    model::{
        failure::WarningCode,
        parse::{Envelope, ParseSettings, Parser},
        record::RecordKind,
        request::{DeleteRequest, DeleteSubject, Submission},
        scheme::Scheme,
        work::Request,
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
    /// What reading alone has found: the problems of the other entries, and warnings.
    pub(super) findings: Outcome,
    /// For the sets at these positions, should they be refused.
    pub(super) advice: Vec<(usize, String)>,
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

type Sender = mpsc::Sender<Result<Unit, Stop>>;

pub(super) fn read(input: Input, batching: Batching) -> mpsc::Receiver<Result<Unit, Stop>> {
    let (sender, receiver) = mpsc::channel(1);
    // Not a task: a read of standard input cannot be cancelled, and must not keep the process alive.
    std::thread::spawn(move || {
        let read = Reader::new(sender.clone(), batching).and_then(|reader| reader.read(input));
        if let Err(stop) = read {
            // Nobody may be listening any more.
            let _ = sender.blocking_send(Err(stop));
        }
    });
    receiver
}

impl Unit {
    fn empty() -> Self {
        Self {
            entries: Vec::new(),
            work: Work::Upsert(Vec::new()),
            positions: Vec::new(),
            findings: Outcome::default(),
            advice: Vec::new(),
        }
    }
}

struct Reader {
    sender: Sender,
    batching: Batching,
    parser: Parser,
    /// That of the latest entry, with its text.
    envelope: (Option<Arc<str>>, Envelope),
    register: Register,
    disagreements: Disagreements,
    has_doubted_scheme: bool,
    unit: Unit,
    bytes: usize,
}

impl Reader {
    fn new(sender: Sender, batching: Batching) -> Result<Self, Stop> {
        Ok(Self {
            sender,
            batching,
            parser: Parser::new(batching.scheme, batching.parsing),
            envelope: Default::default(),
            register: Register::open()?,
            disagreements: Disagreements::open()?,
            has_doubted_scheme: false,
            unit: Unit::empty(),
            bytes: 0,
        })
    }

    fn read(mut self, mut input: Input) -> Result<(), Stop> {
        let mut to_skip = self.batching.skip;
        loop {
            match input.next() {
                Ok(Some(_)) if to_skip > 0 => to_skip -= 1,
                Ok(Some(entry)) => self.add(entry)?,
                Ok(None) => return self.flush(),
                Err(error) => return self.flush().and(Err(error.into())),
            }
            let is_delete = matches!(self.unit.work, Work::Delete { .. });
            if is_delete
                || self.unit.entries.len() >= self.batching.parsing.max_sets
                || self.bytes >= BYTES_PER_BATCH
            {
                self.flush()?;
                // It remembers each pattern that it has seen.
                self.parser = Parser::new(self.batching.scheme, self.batching.parsing);
            }
        }
    }

    fn add(&mut self, entry: Entry) -> Result<(), Stop> {
        if entry.envelope != self.envelope.0 {
            let read = entry.envelope.as_ref().map(|members| self.parser.envelope(members));
            self.envelope = (entry.envelope.clone(), read.unwrap_or_default());
        }
        for warning in entry.row.iter().flat_map(|row| &row.warnings) {
            self.unit.findings.warn(self.unit.entries.len(), warning.clone());
        }
        match entry.content() {
            Content::Set(_) if entry.row.is_some() && self.batching.scheme != Scheme::Hrid => {
                self.fail(Problem::saying("a table cannot be loaded with --scheme".to_owned()));
            }
            Content::Delete(_) if self.envelope.1.is_partial() => {
                self.fail(Problem::saying(Envelope::NO_DELETES.to_owned()));
            }
            Content::Set(set) => self.add_set(set, &entry)?,
            Content::Delete(body) => self.add_delete(body)?,
            Content::Broken(fault) => self.fail(Problem::saying(fault)),
        }
        self.bytes += entry.text.len();
        self.unit.entries.push(entry);
        Ok(())
    }

    fn add_set(&mut self, source: &RawValue, entry: &Entry) -> Result<(), Stop> {
        let submission = self.parser.entry(source, &self.envelope.1);
        let Unit { entries, work, positions, findings, advice } = &mut self.unit;
        let position = entries.len();
        match &submission.parsed {
            Ok(set) => {
                let warnings =
                    hrids::spaces_in(set).chain(self.register.enter(set, &entry.origin)?);
                let warnings = warnings.chain(self.disagreements.enter(set, &entry.origin)?);
                warnings.for_each(|warning| findings.warn(position, warning));
                if let Some(text) = advice::for_accepted(set) {
                    advice.push((position, text.to_owned()));
                    if !std::mem::replace(&mut self.has_doubted_scheme, true) {
                        let doubt = format!("Sets like this one merge by their match key. {text}");
                        findings.warn(position, WarningCode::SchemeInDoubt.saying(doubt));
                    }
                }
            }
            Err(_) => advice.extend(
                advice::for_set(&entry.text, self.batching.scheme).map(|text| (position, text)),
            ),
        }
        if let Work::Upsert(sets) = work {
            sets.push(submission);
            positions.push(position);
        }
        Ok(())
    }

    fn add_delete(&mut self, source: &RawValue) -> Result<(), Stop> {
        let body = self.envelope.1.standalone(source.to_owned()).get().to_owned();
        let fault = match self.parser.delete(source.get(), &self.envelope.1) {
            Ok(request) if request.subject.names_nothing() => {
                let hints: String =
                    request.slips.sentences().map(|slip| format!(" {slip}")).collect();
                let key =
                    if self.batching.scheme == Scheme::Hrid { "hrid" } else { "localIdentifier" };
                format!("the delete has no identifier: {key} is missing or empty.{hints}")
            }
            Ok(request) => {
                self.flush()?;
                if let DeleteSubject::Hrid(hrid) = &request.subject {
                    let warning = hrids::space_around(RecordKind::Instance, hrid.as_str());
                    warning.into_iter().for_each(|warning| self.unit.findings.warn(0, warning));
                }
                self.unit.work = Work::Delete { request: Box::new(request), body };
                self.unit.positions.push(0);
                return Ok(());
            }
            Err(error) => format!("malformed delete: {error}"),
        };
        let mut problem = Problem::saying(fault);
        advice::for_delete(&body, self.batching.scheme).inspect(|advice| problem.advise(advice));
        self.fail(problem);
        Ok(())
    }

    /// For the entry that is being added.
    fn fail(&mut self, problem: Problem) {
        self.unit.findings.fail(self.unit.entries.len(), problem);
    }

    /// Fails when nobody listens any more.
    fn flush(&mut self) -> Result<(), Stop> {
        self.bytes = 0;
        if self.unit.entries.is_empty() {
            return Ok(());
        }
        let unit = std::mem::replace(&mut self.unit, Unit::empty());
        self.sender.blocking_send(Ok(unit)).map_err(|_| Stop::Interrupted)
    }
}

impl Work {
    pub(super) fn request(&self) -> Request<'_> {
        match self {
            Self::Upsert(submissions) => Request::Upsert(submissions),
            Self::Delete { request, .. } => Request::Delete(request),
        }
    }
}
