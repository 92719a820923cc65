//! Starts a file's batches in their order, and gives their outcomes in that order.

use std::sync::Arc;

use futures::{StreamExt, future::OptionFuture, stream::FuturesOrdered};
use tokio::{sync::oneshot, task::JoinHandle};
use tracing::Instrument;

use super::{
    batch::{self, Batch, Batches, Halt},
    outcome::Outcome,
};
use crate::{
    engine::{Engine, Interrupted},
    folio::Outage,
    import::Import,
    input::Input,
    model::{
        failure::{Category, Transaction},
        metrics::Metrics,
        report::Report,
    },
    queue::{FairQueue, Party, Reserve},
};

const IN_FLIGHT: usize = 4;

/// For the batches at work of all channels together, each of which takes up to ten times its size.
pub(in crate::import) struct Room(Arc<FairQueue>);

pub(in crate::import) struct Sending {
    batches: Batches,
    in_flight: FuturesOrdered<JoinHandle<Event>>,
    /// Comes once the next batch can no longer get ahead of the latest.
    baton: Option<oneshot::Receiver<()>>,
    takes_more: bool,
    /// How the file has ended. It is told last.
    end: Option<Result<(), Halt>>,
    room: Arc<FairQueue>,
    party: Party,
}

pub(in crate::import) enum Event {
    Done(Outcome),
    /// Storage did not see this batch through. No further one is started.
    Interrupted {
        start: u64,
        outage: Outage,
        so_far: Metrics,
    },
    Ended(Result<(), Halt>),
}

impl Default for Room {
    fn default() -> Self {
        Self(FairQueue::new(8 << 20, Reserve::default()))
    }
}

impl Sending {
    /// From the batch after so many entries.
    pub(in crate::import) fn start(import: &Import, input: Input, done: u64) -> Self {
        Self {
            batches: batch::read(input, import.settings.parsing, done),
            in_flight: FuturesOrdered::new(),
            baton: None,
            takes_more: true,
            end: None,
            room: import.room.0.clone(),
            party: fastrand::u64(..),
        }
    }

    /// The batches in flight still come to their end.
    pub(in crate::import) fn stop(&mut self) {
        self.takes_more = false;
    }

    /// Nothing is lost if it is cancelled.
    pub(in crate::import) async fn next(&mut self, engine: &Engine) -> Option<Event> {
        while self.takes_more || !self.in_flight.is_empty() {
            let has_room = self.baton.is_none() && self.in_flight.len() < IN_FLIGHT;
            tokio::select! {
                biased;
                Some(sent) = self.in_flight.next() => {
                    let event = sent.unwrap_or(Event::Ended(Err(Halt::Abandoned)));
                    if !matches!(event, Event::Done(_)) {
                        (self.takes_more, self.end) = (false, None);
                    }
                    return Some(event);
                }
                // A batch that fails drops the baton.
                Some(passed) = OptionFuture::from(self.baton.as_mut()) => {
                    self.baton = None;
                    self.takes_more &= passed.is_ok();
                }
                read = self.batches.recv(), if self.takes_more && has_room => match read.unwrap_or(Err(Halt::Abandoned)) {
                    Ok(Some(batch)) => self.send(batch, engine.clone()),
                    end => (self.takes_more, self.end) = (false, Some(end.map(drop))),
                },
            }
        }
        self.end.take().map(Event::Ended)
    }

    fn send(&mut self, batch: Batch, engine: Engine) {
        let ((baton, passed), room, party) = (oneshot::channel(), self.room.clone(), self.party);
        let work = async move {
            let request = batch.request.request();
            let _room = room.take(party, request.bytes()).await;
            let pass = || _ = baton.send(());
            let ended = if batch.positions.is_empty() {
                pass();
                Ok(None)
            } else {
                engine.run(request, pass).await
            };
            match ended.and_then(|report| report.map(checked).transpose()) {
                Ok(report) => Event::Done(Outcome::of(batch, report)),
                Err(Interrupted { outage, so_far }) => Event::Interrupted {
                    start: batch.start,
                    outage,
                    so_far: so_far.unwrap_or_default().metrics,
                },
            }
        };
        self.in_flight.push_back(tokio::spawn(work.in_current_span()));
        self.baton = Some(passed);
    }
}

/// While another module cannot be asked, the engine keeps what it would delete. A client would send
/// its request again, and so must we, or that delete is lost.
fn checked(report: Report) -> Result<Report, Interrupted> {
    let mut failures = report.failures.iter().map(|own| &own.value);
    let unanswered = failures.find(|own| {
        let is_of_record = matches!(own.refusal.status, 400 | 414 | 422);
        own.transaction == Some(Transaction::Get)
            && own.refusal.category == Category::Storage
            && !is_of_record
    });
    match unanswered.map(|own| Outage::behind(&own.short_message(), &own.refusal)) {
        Some(outage) => Err(Interrupted { outage, so_far: Some(report.into()) }),
        None => Ok(report),
    }
}
