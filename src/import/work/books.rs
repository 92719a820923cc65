//! A worker's transactions. Each first checks that the job is still this worker's.

use std::time::Instant;

use serde_json::json;
use tokio_postgres::types::Json;
use uuid::Uuid;

use super::{
    outcome::{Notice, Outcome},
    progress::{Bookmark, Progress},
};
use crate::import::{
    Error, Import, Kind,
    access::ChannelKey,
    channel::Channel,
    database::Tx,
    job::{self, Cause, Job, Status},
    queue::QueuedFile,
    resource::Draft,
    steps::Scripts,
    time,
};

pub(super) struct Books<'a> {
    import: &'a Import,
    channel: &'a ChannelKey,
    worker: Uuid,
    job: Job,
    progress: Progress,
    /// The time since then is not counted yet.
    counted_at: Instant,
}

/// Why a worker leaves a job that is not done.
pub(super) enum Leave {
    Stopping,
    Pause(String, Cause),
}

const DIED: &str = "The module that ran it has stopped or lost its database, without ending it.";
const NOT_LISTENING: &str = "Files are waiting until the channel listens again.";

impl<'a> Books<'a> {
    /// Takes up the channel's job, or starts one. The caller has the channel's lock.
    pub(super) async fn open(
        import: &'a Import,
        key: &'a ChannelKey,
        may_have_token: bool,
    ) -> Result<Option<(Self, Scripts)>, Error> {
        const CLAIM: &str = "UPDATE gateway_channel SET worker = $2, steps = coalesce(steps, $3) WHERE channel_id = $1
            RETURNING steps, coalesce(progress, '{}')";
        let tx = import.database.begin(&key.0).await?;
        let Some(channel) = Channel::lock(&tx, key.1).await?.filter(|own| own.is_enabled) else {
            return Ok(None);
        };
        let Some(job) = job_for(&tx, &channel, may_have_token).await? else {
            release(&tx, channel.id).await?;
            return tx.commit().await.map(|()| None);
        };
        let (worker, current) = (Uuid::new_v4(), Scripts::of(&tx, channel.transformation).await?);
        let row = tx.query_one(CLAIM, &[&channel.id, &worker, &Json(&current)]).await?;
        let (Json(scripts), Json(mut progress)): (Json<Scripts>, Json<Progress>) =
            (row.try_get(0)?, row.try_get(1)?);
        if !scripts.texts().eq(current.texts()) {
            let line = "This job goes on with the steps as they were when it began. To apply the edits since, \
                decommission and commission the channel with retainQueue=true.";
            job.log(&tx, line).await?;
        }
        if progress.job != job.id {
            progress = Progress { job: job.id, bookmark: progress.bookmark, ..Progress::default() };
        }
        tx.commit().await?;
        Ok(Some((
            Self { import, channel: key, worker, job, progress, counted_at: Instant::now() },
            scripts,
        )))
    }

    /// `None` if the job is gone, or another worker's.
    async fn begin(&self) -> Result<Option<(Tx, Channel)>, Error> {
        let tx = self.import.database.begin(&self.channel.0).await?;
        let is_ours = |own: &Channel| {
            own.worker == Some(self.worker)
                && own.job_that(|_| true).is_some_and(|job| job.id == self.job.id)
        };
        Ok(Channel::lock(&tx, self.channel.1).await?.filter(is_ours).map(|channel| (tx, channel)))
    }

    async fn commit(&self, tx: Tx) -> Result<(), Error> {
        const SAVE: &str = "UPDATE gateway_channel SET progress = $2 WHERE channel_id = $1";
        tx.execute(SAVE, &[&self.channel.1, &Json(&self.progress)]).await?;
        tx.commit().await
    }

    async fn log(&self, tx: &Tx, lines: impl IntoIterator<Item = String>) -> Result<(), Error> {
        for line in Vec::from_iter(lines) {
            self.job.log(tx, &line).await?;
        }
        Ok(())
    }

    /// Takes a file that is finished off the queue, and gives the next. Without one, the worker has left the job.
    pub(super) async fn advance(
        &mut self,
        finished: Option<&QueuedFile>,
    ) -> Result<Option<QueuedFile>, Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(None) };
        if job::is_java_module_at_work(&tx, channel.id).await? {
            self.job
                .interrupt(
                    &tx,
                    "mod-inventory-update works on this channel too. Disable one of the two.",
                )
                .await?;
            release(&tx, channel.id).await?;
            return tx.commit().await.map(|()| None);
        }
        let queue = channel.queue(&tx);
        if let Some(file) = finished {
            queue.remove(file).await?;
            self.log(&tx, self.progress.lines_of_file(&file.name)).await?;
            self.progress.files += 1;
            self.progress.forget_file();
            self.import.telemetry.imports.files.inc();
        }
        let next = if channel.status() == Status::Running { queue.next().await? } else { None };
        if next.is_none() {
            self.take_leave(&tx, &channel).await?;
        }
        self.commit(tx).await.map(|()| next)
    }

    async fn take_leave(&self, tx: &Tx, channel: &Channel) -> Result<(), Error> {
        let queue = channel.queue(tx);
        match (channel.status(), queue.in_process().await?) {
            (Status::Running, _) if queue.length().await? > 0 => {
                self.job.run(tx, NOT_LISTENING).await?
            }
            (Status::Running, _) => {
                self.log(tx, self.progress.lines_of_done_job()).await?;
                self.job.finish(tx).await?;
                tracing::info!(records = self.progress.of_job.tally.records, "import job done");
            }
            (_, Some(file)) => self.log(tx, self.progress.lines_of_file(&file.name)).await?,
            (_, None) => {}
        }
        release(tx, channel.id).await
    }

    /// Of the file that was begun last.
    pub(super) fn entries_done(&self) -> u64 {
        self.progress.bookmark.map_or(0, |own| own.entries)
    }

    pub(super) async fn begin_file(
        &mut self,
        file: &QueuedFile,
        digest: Uuid,
    ) -> Result<(), Error> {
        let (done, line) =
            match self.progress.bookmark.filter(|own| own.file == file.id && own.entries > 0) {
                Some(own) if own.digest == digest => {
                    (own.entries, Some(format!("goes on after record {}", own.entries)))
                }
                Some(_) => (0, Some("starts again, since it or the steps have changed".to_owned())),
                None => (0, None),
            };
        if done == 0 {
            self.progress.forget_file();
        }
        self.progress.bookmark = Some(Bookmark { file: file.id, digest, entries: done });
        if let Some(line) = line {
            self.note(&format!("The import of {} {line}.", file.name)).await?;
        }
        Ok(())
    }

    pub(super) async fn note(&self, line: &str) -> Result<(), Error> {
        let Some((tx, _)) = self.begin().await? else { return Ok(()) };
        self.job.log(&tx, line).await?;
        tx.commit().await
    }

    /// Whether the worker is to go on with this file.
    pub(super) async fn is_wanted(&self, file: &QueuedFile) -> Result<bool, Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(false) };
        is_at_work_on(&tx, &channel, file).await
    }

    /// Returns the same.
    pub(super) async fn record(
        &mut self,
        file: &QueuedFile,
        outcome: Outcome,
    ) -> Result<bool, Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(false) };
        let Outcome { end, tally, failed, notices, idle_delete, .. } = outcome;
        self.job.count_more(&tx, tally.records).await?;
        for record in failed {
            let mut row = json!(record);
            row["importJobId"] = json!(self.job.id);
            row["timeStamp"] = time::now().to_string().into();
            row["sourceFileName"] = file.name.as_str().into();
            Draft::of(Kind::FailedRecord, &row, None)?.insert(&tx, None).await?;
        }
        let mut lines = Vec::from_iter(idle_delete.map(|body| {
            format!("No deletion performed with request {body}, status code: 404 due to Instance to delete not found")
        }));
        for Notice { place, code, message } in notices {
            let count = self.progress.warnings.entry(code.clone()).or_default();
            *count += 1;
            lines.extend(
                (*count <= Progress::MOST_WARNINGS)
                    .then(|| format!("Warning {code} at {place}: {message}")),
            );
        }
        self.log(&tx, lines).await?;
        self.progress
            .add(&tally, std::mem::replace(&mut self.counted_at, Instant::now()).elapsed());
        self.progress.bookmark.iter_mut().for_each(|own| own.entries = end);
        let is_wanted = is_at_work_on(&tx, &channel, file).await?;
        self.commit(tx).await?;
        let counts = [
            ("imported", tally.records - tally.failed),
            ("failed", tally.failed),
            ("filtered", tally.filtered),
        ];
        for (outcome, count) in counts {
            self.import
                .telemetry
                .imports
                .records
                .get_or_create(&[("outcome", outcome)])
                .inc_by(count);
        }
        Ok(is_wanted)
    }

    /// Whether a file that cannot be read has a successor of its name, and so needs no operator.
    pub(super) async fn is_replaced(&self, file: &QueuedFile) -> Result<bool, Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(false) };
        Ok(still_in_process(&tx, &channel, file).await?.is_some_and(|own| own.is_replaced))
    }

    /// `file` is the one that the reason is about. Returns whether the worker has left: if an operator
    /// has come first, the reason is void.
    pub(super) async fn leave(
        &mut self,
        file: Option<&QueuedFile>,
        reason: Leave,
    ) -> Result<bool, Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(true) };
        let still_holds = match file {
            Some(file) => is_at_work_on(&tx, &channel, file).await?,
            None => channel.status() == Status::Running,
        };
        if !still_holds {
            return Ok(false);
        }
        match &reason {
            Leave::Stopping => {
                self.job.interrupt(&tx, "The gateway that ran it was stopped.").await?
            }
            Leave::Pause(message, cause) => {
                // Not the message, which may quote a record.
                tracing::warn!(job = %self.job.id, "import job paused");
                self.job.pause(&tx, message, *cause).await?;
                self.job.log(&tx, message).await?;
            }
        }
        self.log(&tx, file.map(|own| self.progress.lines_of_file(&own.name)).unwrap_or_default())
            .await?;
        self.log(&tx, self.progress.lines_of_halted_job()).await?;
        release(&tx, channel.id).await?;
        self.commit(tx).await.map(|()| true)
    }

    /// They cannot be compiled, so the job is to have the mended ones when it is resumed.
    pub(super) async fn forget_steps(&self) -> Result<(), Error> {
        let Some((tx, channel)) = self.begin().await? else { return Ok(()) };
        channel.forget_steps(&tx).await?;
        tx.commit().await
    }
}

async fn job_for(tx: &Tx, channel: &Channel, may_have_token: bool) -> Result<Option<Job>, Error> {
    match &channel.job {
        Some((job, Status::Running)) if channel.worker.is_none() => {
            job.run(tx, "").await.map(|()| Some(job.clone()))
        }
        Some((job, Status::Paused(Cause::Token))) if may_have_token => {
            job.run(tx, "").await.map(|()| Some(job.clone()))
        }
        Some((_, Status::Paused(_))) => Ok(None),
        _ => {
            let is_free = job::interrupt_all(tx, channel.id, DIED).await?;
            let is_due = is_free && channel.is_listening && channel.queue(tx).length().await? > 0;
            if is_due { Job::start(tx, channel).await.map(Some) } else { Ok(None) }
        }
    }
}

async fn is_at_work_on(tx: &Tx, channel: &Channel, file: &QueuedFile) -> Result<bool, Error> {
    Ok(channel.status() == Status::Running && still_in_process(tx, channel, file).await?.is_some())
}

async fn still_in_process(
    tx: &Tx,
    channel: &Channel,
    file: &QueuedFile,
) -> Result<Option<QueuedFile>, Error> {
    Ok(channel.queue(tx).in_process().await?.filter(|own| own.id == file.id))
}

async fn release(tx: &Tx, channel: Uuid) -> Result<(), Error> {
    Ok(tx
        .execute("UPDATE gateway_channel SET worker = NULL WHERE channel_id = $1", &[&channel])
        .await
        .map(drop)?)
}
