//! Finds the channels that have work, and starts a worker for each whose lock is free.

use std::{collections::HashSet, sync::Arc, time::Duration};

use futures::FutureExt;
use tokio::{task::JoinSet, time::sleep};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::course::Worker;
use crate::{
    import::{
        Error, Import,
        access::ChannelKey,
        database::Locks,
        job::{Cause, Status},
    },
    model::{address::Address, tenant::Tenant},
};

/// How soon a replica notices what another has queued, or left.
const ROUND: Duration = Duration::from_secs(1);
/// Each takes memory and threads. Further channels wait, or go to another replica.
const MOST_WORKERS: usize = 16;

/// For three seconds after a request, only the replica that has its token starts on the channel.
const SURVEY: &str = "
    SELECT channel.id, storage, status, paused_for, files,
        coalesce(asked_at > clock_timestamp() - interval '3 seconds', false),
        enabled AND ((listening AND files > 0)
            OR coalesce(status IN ('RUNNING', 'PAUSED') AND (worker IS NOT NULL OR files = 0 OR begun > 0), false))
    FROM channel LEFT JOIN gateway_channel ON channel_id = id LEFT JOIN import_job ON import_job.id = job_id,
    LATERAL (SELECT count(*) files, count(processing) begun FROM source_file WHERE channel_id = channel.id) queue
    ORDER BY asked_at";

struct Dispatcher {
    import: Arc<Import>,
    stopping: CancellationToken,
    locks: Option<Arc<Locks>>,
    workers: JoinSet<ChannelKey>,
    at_work: HashSet<ChannelKey>,
    foreign: HashSet<ChannelKey>,
}

#[derive(Default)]
struct Survey {
    due: Vec<(ChannelKey, Address, bool)>,
    /// They have work, but for another storage.
    foreign: HashSet<ChannelKey>,
    files: i64,
    paused: i64,
}

/// Ends once `stopping` is cancelled and the batches in flight are recorded.
pub(crate) async fn run_workers(import: Arc<Import>, stopping: CancellationToken) {
    let mut dispatcher = Dispatcher {
        import,
        stopping: stopping.clone(),
        locks: None,
        workers: JoinSet::new(),
        at_work: HashSet::new(),
        foreign: HashSet::new(),
    };
    let mut last_fault = None;
    while let Some(round) = stopping.run_until_cancelled(dispatcher.round()).await {
        let fault = round.err().map(|error| error.to_string());
        if let Some(error) = fault.as_ref().filter(|_| fault != last_fault) {
            tracing::error!(error, "cannot look for files to import");
        }
        last_fault = fault;
        tokio::select! {
            () = sleep(ROUND) => {}
            () = dispatcher.import.bell.notified() => {}
            () = stopping.cancelled() => {}
            Some(Ok(channel)) = dispatcher.workers.join_next() => drop(dispatcher.at_work.remove(&channel)),
        }
    }
    while dispatcher.workers.join_next().await.is_some() {}
}

impl Dispatcher {
    async fn round(&mut self) -> Result<(), Error> {
        let (mut survey, mut ended) = (Survey::default(), Ok(()));
        for tenant in self.import.database.tenants().await? {
            // One tenant's trouble must not hold up the others.
            match self.look_at(&tenant, &mut survey).await {
                Ok(()) | Err(Error::NotEnabled(_)) => {}
                Err(error) => ended = Err(error),
            }
        }
        let gauges = &self.import.telemetry.imports;
        gauges.queued_files.set(survey.files);
        gauges.paused_jobs.set(survey.paused);
        for (tenant, channel) in survey.foreign.difference(&self.foreign) {
            let text = "a channel waits, since its latest request named another storage than this gateway's, or none";
            tracing::warn!(tenant = tenant.as_str(), %channel, "{text}");
        }
        self.foreign = survey.foreign;
        for (channel, address, may_have_token) in survey.due {
            if self.at_work.len() < MOST_WORKERS && !self.at_work.contains(&channel) {
                self.start(channel, address, may_have_token).await?;
            }
        }
        ended
    }

    async fn look_at(&self, tenant: &Tenant, survey: &mut Survey) -> Result<(), Error> {
        let access = &self.import.access;
        for row in self.import.database.begin(tenant).await?.query_typed(SURVEY, &[]).await? {
            let (channel, status) =
                ((tenant.clone(), row.get(0)), Status::of(row.get(2), row.get(3)));
            let (is_just_asked, has_work): (bool, bool) = (row.get(5), row.get(6));
            survey.files += row.get::<_, i64>(4);
            survey.paused += i64::from(status.is_paused());
            let address = access.address_for(row.get(1));
            survey.foreign.extend((has_work && address.is_none()).then(|| channel.clone()));
            let Some(address) = address.filter(|_| has_work) else { continue };
            let has_grant = access.has_grant(&channel, &address);
            let may_have_token = has_grant || !access.relies_on_callers();
            let is_due = match status {
                Status::Paused(cause) => cause == Cause::Token && may_have_token,
                Status::Running | Status::Ended => has_grant || !is_just_asked,
            };
            survey.due.extend(is_due.then_some((channel, address, may_have_token)));
        }
        Ok(())
    }

    async fn start(
        &mut self,
        channel: ChannelKey,
        address: Address,
        may_have_token: bool,
    ) -> Result<(), Error> {
        let locks = match self.locks.take().filter(|own| own.is_open()) {
            Some(locks) => locks,
            None => Locks::connect(&self.import.database).await?,
        };
        let Some(lease) = self.locks.insert(locks).take(&channel.0, channel.1).await? else {
            return Ok(());
        };
        let span =
            tracing::error_span!("import", tenant = channel.0.as_str(), channel = %channel.1);
        self.at_work.insert(channel.clone());
        let (import, stopping) = (self.import.clone(), self.stopping.clone());
        let worker = Worker { import, channel, address, lease: lease.into(), stopping };
        self.workers.spawn(see_through(worker, may_have_token).instrument(span));
        Ok(())
    }
}

async fn see_through(worker: Worker, may_have_token: bool) -> ChannelKey {
    const BREATHER: Duration = Duration::from_secs(5);
    let gauge = &worker.import.telemetry.imports.workers;
    gauge.inc();
    let ended = std::panic::AssertUnwindSafe(worker.run(may_have_token)).catch_unwind().await;
    worker.lease.release().await;
    gauge.dec();
    let error = match ended {
        Ok(Ok(()) | Err(Error::NotEnabled(_))) => return worker.channel,
        // PostgreSQL's words may quote a record.
        Ok(Err(Error::Invalid(_))) => "the database has refused a value".to_owned(),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it ended unexpectedly".to_owned(),
    };
    tracing::error!(error, "an import's worker has stopped");
    worker.stopping.run_until_cancelled(sleep(BREATHER)).await;
    worker.channel
}
