//! Takes one file to its end, and rides out storage's outages.

use std::{
    collections::HashMap,
    io::{self, Read},
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{
    task::block_in_place,
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;
use xxhash_rust::xxh3::Xxh3;

use super::{
    batch::Halt,
    books::Books,
    outcome::Outcome,
    sending::{Event, Sending},
};
use crate::{
    engine::{Engine, Witnesses},
    folio::Outage,
    import::{
        Error, Import,
        access::{ChannelKey, Pass},
        database::Lease,
        queue::QueuedFile,
        steps::Scripts,
    },
    input::{
        Input,
        xml::{Goal, Step, Text},
    },
    model::{address::Address, metrics::Metrics},
};

/// How soon a worker notices an operator's wish, and tries again after an outage.
pub(super) const TICK: Duration = Duration::from_secs(1);

/// Whoever has a channel's lock.
pub(super) struct Worker {
    pub(super) import: Arc<Import>,
    pub(super) channel: ChannelKey,
    pub(super) address: Address,
    pub(super) lease: Arc<Lease>,
    pub(super) stopping: CancellationToken,
}

pub(super) struct Course<'a> {
    worker: &'a Worker,
    file: &'a QueuedFile,
    text: Text,
    steps: &'a Arc<[Step]>,
    /// What batches that will be sent again have got done, by their start.
    credits: HashMap<u64, Metrics>,
    failing_since: Option<Instant>,
}

pub(super) enum End {
    Finished,
    Halted(Halt),
    Outage(Outage, Box<Pass>),
    /// An operator or the gateway's end has come between.
    Unwanted,
}

impl<'a> Course<'a> {
    pub(super) async fn run(
        worker: &'a Worker,
        books: &mut Books<'_>,
        file: &'a QueuedFile,
        (steps, scripts): (&'a Arc<[Step]>, &Scripts),
    ) -> Result<End, Error> {
        let text = file.fetch(&worker.import.database.begin(&worker.channel.0).await?).await?;
        if !books.is_wanted(file).await? {
            return Ok(End::Unwanted);
        }
        books.begin_file(file, block_in_place(|| digest(&text, scripts))?).await?;
        let mut course =
            Self { worker, file, text, steps, credits: HashMap::new(), failing_since: None };
        loop {
            let (outage, pass) = match course.read_once(books).await? {
                End::Outage(outage, pass) if worker.lease.is_held() && !outage.is_lasting() => {
                    (outage, pass)
                }
                end => return Ok(end),
            };
            tracing::warn!(call = outage.call, status = outage.reply_status(), "storage failed");
            if course.failing_since.is_none() {
                books
                    .note(&format!("Trying again, since {} failed: {outage}", outage.call))
                    .await?;
            }
            if course.failing_since.get_or_insert_with(Instant::now).elapsed()
                >= worker.import.settings.outage_time
            {
                return Ok(End::Outage(outage, pass));
            }
            if worker.stopping.run_until_cancelled(sleep(TICK)).await.is_none()
                || !books.is_wanted(file).await?
            {
                return Ok(End::Unwanted);
            }
        }
    }

    /// From the first batch that is not recorded. Those after a failed one are sent again too, so that
    /// a later record still wins.
    async fn read_once(&mut self, books: &mut Books<'_>) -> Result<End, Error> {
        let (import, mut pass) = (&self.worker.import, self.pass()?);
        // Once, and not by each call: a few wrong passwords lock the account.
        if let Some(login) = &pass.login
            && let Err(outage) = login.token().await
        {
            return Ok(End::Outage(outage, pass.into()));
        }
        let pipeline = import.settings.pipeline(self.steps.clone(), Goal::RecordSet);
        let mut sending = match Input::of_text(&self.file.name, &self.text, pipeline) {
            Ok(input) => Sending::start(import, input, books.entries_done()),
            Err(error) => {
                return Ok(End::Halted(Halt::Broken(format!("a fault: {}", error.cause()))));
            }
        };
        let (mut end, first_pass) = (None, pass.clone());
        loop {
            let engine = self.engine(&pass);
            let is_wanted = match timeout(TICK, sending.next(&engine)).await {
                Ok(None) => return end.unwrap_or(Ok(End::Unwanted)),
                Err(_) => books.is_wanted(self.file).await,
                Ok(Some(Event::Done(outcome))) if end.is_some() => {
                    self.credit(outcome.start, outcome.tally.metrics);
                    continue;
                }
                Ok(Some(Event::Done(outcome))) => {
                    books.record(self.file, self.completed(outcome)).await
                }
                Ok(Some(Event::Interrupted { start, outage, so_far })) => {
                    self.credit(start, so_far);
                    end.get_or_insert(Ok(End::Outage(outage, first_pass.clone().into())));
                    continue;
                }
                Ok(Some(Event::Ended(ended))) => {
                    end.get_or_insert(Ok(ended.map_or_else(End::Halted, |()| End::Finished)));
                    continue;
                }
            };
            if !matches!(is_wanted, Ok(true)) || self.worker.stopping.is_cancelled() {
                sending.stop();
            }
            // Even then, the lock is kept until no batch is in flight.
            end = is_wanted.err().map(Err).or(end);
            pass = self.pass().unwrap_or(pass);
        }
    }

    fn pass(&self) -> Result<Pass, Outage> {
        self.worker.import.access.pass(&self.worker.channel, &self.worker.address)
    }

    fn engine(&self, pass: &Pass) -> Engine {
        let Worker { import, lease, .. } = self.worker;
        Engine {
            storage: pass.storage.clone(),
            turns: import.turns.clone(),
            options: import.settings.options.clone(),
            ledger: None,
            witnesses: Witnesses(vec![lease.clone()]),
        }
    }

    fn credit(&mut self, start: u64, mut metrics: Metrics) {
        self.credits.get(&start).inspect(|earlier| metrics.credit(earlier));
        self.credits.insert(start, metrics);
    }

    /// With what earlier sendings of its batch got done.
    fn completed(&mut self, mut outcome: Outcome) -> Outcome {
        if let Some(earlier) = self.credits.remove(&outcome.start) {
            outcome.tally.credit(&earlier);
            outcome.idle_delete.take_if(|_| earlier.rows().any(|(.., own)| own.completed > 0));
        }
        self.failing_since = None;
        outcome
    }
}

fn digest(text: &Text, scripts: &Scripts) -> io::Result<Uuid> {
    let (mut hasher, mut reader, mut buffer) = (Xxh3::new(), text.reader(), vec![0; 256 << 10]);
    scripts.texts().for_each(|own| hasher.update(own.as_bytes()));
    loop {
        match reader.read(&mut buffer)? {
            0 => return Ok(Uuid::from_u128(hasher.digest128())),
            read => hasher.update(&buffer[..read]),
        }
    }
}
