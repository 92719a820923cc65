//! Starts units in their order, and takes their results in that order.
//!
//! So all that the output has seen is done, and a load that resumes there skips nothing.

use std::{io, sync::Arc, time::Duration};

use futures::{StreamExt, future::OptionFuture, stream::FuturesOrdered};
use tokio::task::{JoinError, block_in_place};
use uuid::Uuid;

use super::job::{
    outcome::Outcome,
    output::Output,
    stop::Stop,
    target::{Baton, Target},
    unit::{Unit, Units},
};
use crate::{
    cli::{journal::Journal, signals::StopSignals},
    engine::{Witness, Witnesses},
    input::{Entry, Form},
};

pub(super) struct Sending {
    target: Arc<Target>,
    journal: Option<Arc<Journal>>,
    concurrency: usize,
    signals: StopSignals,
}

type Sent = Result<(Unit, Outcome), Stop>;

impl Sending {
    pub(super) fn new(
        target: Target,
        journal: Option<Journal>,
        concurrency: usize,
    ) -> io::Result<Self> {
        let (target, journal) = (Arc::new(target), journal.map(Arc::new));
        Ok(Self { target, journal, concurrency, signals: StopSignals::listen()? })
    }

    /// That of this run in its journal.
    pub(super) fn run_id(&self) -> Option<Uuid> {
        self.journal.as_deref().map(Journal::run_id)
    }

    pub(super) async fn all(
        &mut self,
        mut units: Units,
        output: &mut Output<'_>,
    ) -> Result<(), Stop> {
        let mut in_flight = FuturesOrdered::new();
        let mut ticks = tokio::time::interval(Duration::from_millis(200));
        let (mut stop, mut has_gap, mut takes_more, mut baton) = (None, false, true, None);
        while takes_more || !in_flight.is_empty() {
            let has_room = baton.is_none() && in_flight.len() < self.concurrency;
            tokio::select! {
                () = self.signals.next() => {
                    if stop.replace(Stop::Interrupted).is_some() {
                        break;
                    }
                    output.say("Finishing the batches in flight. Press Ctrl-C again to stop at once.");
                    takes_more = false;
                }
                Some(sent) = in_flight.next() => {
                    let sent: Result<Sent, JoinError> = sent;
                    let recorded = match sent.unwrap_or(Err(Stop::Crashed)).and_then(|own| self.conclude(own)) {
                        Ok((_, outcome)) if has_gap => {
                            output.record_beyond_gap(&outcome);
                            continue;
                        }
                        Ok((entries, outcome)) => output.record(&entries, outcome),
                        Err(reason) => Err(reason),
                    };
                    if let Err(reason) = recorded {
                        (has_gap, takes_more) = (true, false);
                        stop.get_or_insert(reason);
                    }
                }
                // A unit that fails drops the baton.
                Some(passed) = OptionFuture::from(baton.as_mut()) => {
                    let passed: Result<(), _> = passed;
                    (baton, takes_more) = (None, takes_more && passed.is_ok());
                }
                unit = units.recv(), if takes_more && has_room => match unit {
                    Some(Ok(unit)) => {
                        let (own, next) = Baton::new();
                        in_flight.push_back(tokio::spawn(self.send(unit, own)));
                        baton = Some(next);
                    }
                    Some(Err(reason)) => (stop, takes_more) = (stop.or(Some(reason)), false),
                    None => takes_more = false,
                },
                _ = ticks.tick() => output.show_progress(),
            }
        }
        stop.map_or(Ok(()), Err)
    }

    fn send(&self, unit: Unit, baton: Baton) -> impl Future<Output = Sent> + use<> {
        let keeper = unit.keeper.clone().map(|own| own as Arc<dyn Witness>);
        // The journal first: an undo can mend what the state has been told, but not the reverse.
        let witnesses =
            Witnesses(self.journal.iter().map(Journal::witness).chain(keeper).collect());
        let target = self.target.clone();
        async move {
            let outcome = target.send(&unit.work, witnesses, baton).await?;
            Ok((unit, outcome))
        }
    }

    fn conclude(&self, (unit, mut sent): (Unit, Outcome)) -> Result<(Vec<Entry>, Outcome), Stop> {
        let Unit { entries, positions, findings: mut outcome, advice, keeper, .. } = unit;
        block_in_place(|| {
            // A run without writes is a run too: a state may have learnt titles in it.
            self.journal.iter().try_for_each(|journal| journal.begin())?;
            keeper.iter().try_for_each(|keeper| keeper.conclude(&mut sent))
        })
        .map_err(Stop::Books)?;
        outcome.add(sent, &positions);
        outcome.problems.sort_by_key(|problem| problem.set);
        outcome.warnings.sort_by_key(|warning| warning.set);
        for problem in &mut outcome.problems {
            match &entries[problem.set].form {
                Form::Json | Form::Xml(_) => {}
                Form::Row(row) => problem.value.place_in(row),
                Form::Marc(source) => {
                    source
                        .advice_on(&[&*problem.value.cause, &problem.value.message].join(" "))
                        .inspect(|own| problem.value.advise(own));
                }
            }
            if let Ok(found) = advice.binary_search_by_key(&problem.set, |(position, _)| *position)
            {
                problem.value.advise(&advice[found].1);
            }
        }
        Ok((entries, outcome))
    }

    /// Notes in the journal that the run has ended.
    pub(super) fn finish(self) -> Result<(), Stop> {
        self.journal.iter().try_for_each(|journal| journal.end()).map_err(Stop::Books)
    }
}
