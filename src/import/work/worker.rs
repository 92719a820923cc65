//! Works through one channel's queue, and rides out storage's outages.

use std::{
    collections::HashMap,
    io::{self, Read},
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{task::block_in_place, time::sleep};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;
use xxhash_rust::xxh3::Xxh3;

use super::{
    batch::Halt,
    books::{Books, Leave},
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
        job::Until,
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
const TICK: Duration = Duration::from_secs(1);

pub(super) struct Worker {
    pub(super) import: Arc<Import>,
    pub(super) channel: ChannelKey,
    pub(super) address: Address,
    pub(super) lease: Arc<Lease>,
    pub(super) stopping: CancellationToken,
}

/// A file on its way.
struct Course<'a> {
    file: &'a QueuedFile,
    text: Text,
    steps: &'a Arc<[Step]>,
    /// Its entries.
    done: u64,
    /// What batches that will be sent again have got done, by their start.
    credits: HashMap<u64, Metrics>,
    failing_since: Option<Instant>,
}

/// How one reading of a file ends.
enum End {
    Finished,
    Halted(Halt),
    Outage(Outage, Box<Pass>),
    /// An operator or the gateway's end has come between.
    Unwanted,
}

impl Worker {
    pub(super) async fn run(&self, may_have_token: bool) -> Result<(), Error> {
        let Some((mut books, scripts)) =
            Books::open(&self.import, &self.channel, may_have_token).await?
        else {
            return Ok(());
        };
        match self.work(&mut books, &scripts).await {
            // These would come again and again.
            Err(
                error @ (Error::Invalid(_)
                | Error::Database(_)
                | Error::Scratch(_)
                | Error::Storage(_)),
            ) => {
                let reason =
                    Leave::Pause(format!("The import cannot go on. {error}"), Until::Resumed);
                books.leave(None, reason).await.and(Err(error))
            }
            ended => ended,
        }
    }

    async fn work(&self, books: &mut Books<'_>, scripts: &Scripts) -> Result<(), Error> {
        let (steps, mut finished) = (scripts.compile(), None);
        while let Some(file) = books.advance(finished.take().as_ref()).await? {
            let reason = match &steps {
                _ if self.stopping.is_cancelled() => Leave::Stopping,
                Err(fault) => {
                    books.forget_steps().await?;
                    Leave::Pause(format!("{fault}. Mend it, and resume the job."), Until::Resumed)
                }
                Ok(steps) => match self.import_file(books, &file, steps, scripts).await? {
                    _ if !self.lease.is_held() => {
                        return Err(Error::DatabaseAway("the channel's lock is lost".to_owned()));
                    }
                    End::Unwanted => continue,
                    End::Finished => {
                        finished = Some(file);
                        continue;
                    }
                    End::Halted(Halt::Broken(fault)) if books.is_replaced(&file).await? => {
                        books
                            .note(&format!(
                                "{} is given up for its replacement, after {fault}.",
                                file.name
                            ))
                            .await?;
                        finished = Some(file);
                        continue;
                    }
                    End::Halted(halt) => Leave::Pause(unreadable(&file, &halt), Until::Resumed),
                    End::Outage(outage, pass) => self.reason_for(&outage, &pass),
                },
            };
            if books.leave(Some(&file), reason).await? {
                break;
            }
        }
        Ok(())
    }

    async fn import_file(
        &self,
        books: &mut Books<'_>,
        file: &QueuedFile,
        steps: &Arc<[Step]>,
        scripts: &Scripts,
    ) -> Result<End, Error> {
        let text = file.fetch(&self.import.database.begin(&self.channel.0).await?).await?;
        if !books.is_wanted(file).await? {
            return Ok(End::Unwanted);
        }
        let done = books.begin_file(file, block_in_place(|| digest(&text, scripts))?).await?;
        let mut course =
            Course { file, text, steps, done, credits: HashMap::new(), failing_since: None };
        loop {
            let (outage, pass) = match self.read_once(books, &mut course).await? {
                End::Outage(outage, pass) if self.lease.is_held() && !outage.is_lasting() => {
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
                >= self.import.settings.outage_time
            {
                return Ok(End::Outage(outage, pass));
            }
            if self.stopping.run_until_cancelled(sleep(TICK)).await.is_none()
                || !books.is_wanted(file).await?
            {
                return Ok(End::Unwanted);
            }
        }
    }

    /// From the first batch that is not recorded. Those after a failed one are sent again too, so that
    /// a later record still wins.
    async fn read_once(
        &self,
        books: &mut Books<'_>,
        course: &mut Course<'_>,
    ) -> Result<End, Error> {
        let mut pass = self.pass()?;
        // Once, and not by each call: a few wrong passwords lock the account.
        if let Some(login) = &pass.login
            && let Err(outage) = login.token().await
        {
            return Ok(End::Outage(outage, pass.into()));
        }
        let pipeline = self.import.settings.pipeline(course.steps.clone(), Goal::RecordSet);
        let mut sending = match Input::of_text(&course.file.name, &course.text, pipeline) {
            Ok(input) => Sending::start(&self.import, input, course.done),
            Err(error) => {
                return Ok(End::Halted(Halt::Broken(format!("a fault: {}", error.cause()))));
            }
        };
        let (mut end, first_pass) = (None, pass.clone());
        loop {
            let engine = self.engine(&pass);
            let is_wanted = match tokio::time::timeout(TICK, sending.next(&engine)).await {
                Ok(None) => return end.unwrap_or(Ok(End::Unwanted)),
                Err(_) => books.is_wanted(course.file).await,
                Ok(Some(Event::Done(outcome))) if end.is_some() => {
                    course.credit(outcome.start, outcome.tally.metrics);
                    continue;
                }
                Ok(Some(Event::Done(outcome))) => {
                    books.record(course.file, course.pass_over(outcome)).await
                }
                Ok(Some(Event::Interrupted { start, outage, so_far })) => {
                    course.credit(start, so_far);
                    end.get_or_insert(Ok(End::Outage(outage, first_pass.clone().into())));
                    continue;
                }
                Ok(Some(Event::Ended(ended))) => {
                    end.get_or_insert(Ok(ended.map_or_else(End::Halted, |()| End::Finished)));
                    continue;
                }
            };
            if !matches!(is_wanted, Ok(true)) || self.stopping.is_cancelled() {
                sending.stop();
            }
            // Even then, the lock is kept until no batch is in flight.
            end = is_wanted.err().map(Err).or(end);
            pass = self.pass().unwrap_or(pass);
        }
    }

    fn pass(&self) -> Result<Pass, Outage> {
        self.import.access.pass(&self.channel, &self.address)
    }

    fn engine(&self, pass: &Pass) -> Engine {
        Engine {
            storage: pass.storage.clone(),
            turns: self.import.turns.clone(),
            options: self.import.settings.options.clone(),
            ledger: None,
            witnesses: Witnesses(vec![self.lease.clone()]),
        }
    }

    fn reason_for(&self, outage: &Outage, pass: &Pass) -> Leave {
        let cause = format!("{} failed: {outage}", outage.call);
        if outage.is_denial() && self.import.access.relies_on_callers() {
            self.import.access.discard(pass);
            let message = format!(
                "The job needs a new token: the last one has run out, lacks a permission, or was lost in a restart. \
                 Resume the job or upload a file, and it goes on. A system user avoids this. {cause}"
            );
            return Leave::Pause(message, Until::NewToken);
        }
        let message = format!(
            "Fatal error during upsert. Halting processing, skipping pending batches. \
             Inventory update failed with status code {}. Nothing is lost: resume the job when this is mended. {cause}",
            outage.reply_status()
        );
        Leave::Pause(message, Until::Resumed)
    }
}

impl Course<'_> {
    fn credit(&mut self, start: u64, mut metrics: Metrics) {
        self.credits.get(&start).inspect(|earlier| metrics.credit(earlier));
        self.credits.insert(start, metrics);
    }

    /// Moves on past a batch, and adds to its outcome what earlier sendings got done.
    fn pass_over(&mut self, mut outcome: Outcome) -> Outcome {
        if let Some(earlier) = self.credits.remove(&outcome.start) {
            outcome.tally.credit(&earlier);
            outcome.idle_delete.take_if(|_| earlier.rows().any(|(.., own)| own.completed > 0));
        }
        (self.done, self.failing_since) = (outcome.end, None);
        outcome
    }
}

fn unreadable(file: &QueuedFile, halt: &Halt) -> String {
    let advice = match halt {
        Halt::Broken(_) => {
            "Upload it again under this name and resume the job, or resume it with skipCurrentFile=true."
        }
        Halt::Scratch(_) | Halt::Abandoned => "Resume the job to try again.",
    };
    format!(
        "Processing of {} failed with {}. {advice}",
        file.name,
        halt.to_string().trim_end_matches('.')
    )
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
