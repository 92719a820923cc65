//! The command `load`.

mod advice;
mod brake;
mod disagreements;
mod hrids;
mod outcome;
mod output;
mod problem;
mod scratch;
mod settings;
mod stop;
mod target;
mod units;

use std::{process::ExitCode, sync::Arc, time::Duration};

use futures::{StreamExt, future::OptionFuture, stream::FuturesOrdered};
use tokio::sync::mpsc;

pub(super) use self::settings::Load;
use self::{
    outcome::Outcome,
    output::Output,
    stop::Stop,
    target::{Baton, Target},
    units::{Batching, Unit},
};
use super::{access::IfMissing, error::Error, signals::StopSignals};
use crate::{folio::ClientSettings, input::Entry};

pub(super) async fn run(settings: Load) -> Result<ExitCode, Error> {
    output::check_paths(&settings)?;
    let input = settings.source.open()?;
    settings.check_against(&input)?;
    let mut calls = settings.engine.calls.client();
    if settings.gateway.is_some() {
        calls = ClientSettings { writes: Some(settings.concurrency()), ..calls };
    }
    let if_missing = if settings.dry_run { IfMissing::Pretend } else { IfMissing::Create };
    let connection = settings.access.connect(settings.gateway.as_ref(), calls, if_missing).await?;
    let target = Arc::new(Target::new(connection.client.clone(), &settings, &input).await?);

    let signals = StopSignals::listen()?;
    let mut output = Output::start(&settings, &input, &connection)?;
    let parsing =
        settings.engine.parsing(settings.batch_size.get(), settings.access.release.edition());
    let units =
        units::read(input, Batching { scheme: settings.scheme(), parsing, skip: settings.skip });
    let stop =
        send_all(units, &target, settings.concurrency().get().into(), signals, &mut output).await;
    connection.close().await;
    Ok(output.finish(stop)?)
}

/// Starts the units in the order of the input, and takes their results in that order.
/// So all that the output has seen is done, and a load that resumes there skips nothing.
async fn send_all(
    mut units: mpsc::Receiver<Result<Unit, Stop>>,
    target: &Arc<Target>,
    concurrency: usize,
    mut signals: StopSignals,
    output: &mut Output<'_>,
) -> Option<Stop> {
    let mut in_flight = FuturesOrdered::new();
    let mut ticks = tokio::time::interval(Duration::from_millis(200));
    let (mut stop, mut has_gap, mut takes_more, mut baton) = (None, false, true, None);
    while takes_more || !in_flight.is_empty() {
        tokio::select! {
            () = signals.next() => {
                if stop.replace(Stop::Interrupted).is_some() {
                    break;
                }
                output.say("Finishing the batches in flight. Press Ctrl-C again to stop at once.");
                takes_more = false;
            }
            Some(sent) = in_flight.next() => {
                let sent: Result<Sent, tokio::task::JoinError> = sent;
                let recorded = match sent.unwrap_or(Err(Stop::Crashed)) {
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
            unit = units.recv(), if takes_more && baton.is_none() && in_flight.len() < concurrency => match unit {
                Some(Ok(unit)) => {
                    let (own, next) = Baton::new();
                    in_flight.push_back(tokio::spawn(send(target.clone(), unit, own)));
                    baton = Some(next);
                }
                Some(Err(reason)) => (stop, takes_more) = (stop.or(Some(reason)), false),
                None => takes_more = false,
            },
            _ = ticks.tick() => output.show_progress(),
        }
    }
    stop
}

type Sent = Result<(Vec<Entry>, Outcome), Stop>;

async fn send(target: Arc<Target>, unit: Unit, baton: Baton) -> Sent {
    let Unit { entries, work, positions, findings: mut outcome, advice } = unit;
    outcome.add(target.send(&work, baton).await?, &positions);
    outcome.problems.sort_by_key(|problem| problem.set);
    outcome.warnings.sort_by_key(|warning| warning.set);
    for problem in &mut outcome.problems {
        entries[problem.set].row.iter().for_each(|row| problem.value.place_in(row));
        if let Ok(found) = advice.binary_search_by_key(&problem.set, |(position, _)| *position) {
            problem.value.advise(&advice[found].1);
        }
    }
    Ok((entries, outcome))
}
