//! What an operator or the timer does with jobs.

use jiff::{Span, ToSpan};
use uuid::Uuid;

use super::{
    Error, Kind, Visit,
    channel::Channel,
    job::{self, Cause, Status},
    time,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CurrentFile {
    Keep,
    Skip,
}

impl Visit {
    pub(crate) async fn pause(&self, name: &str) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        let id = channel.id;
        // One that waits for a token would go on by itself.
        let Some(job) =
            channel.job_that(|own| matches!(own, Status::Running | Status::Paused(Cause::Token)))
        else {
            return Err(Error::NotFound(format!(
                "No running job to pause found for this channel, [{id}]."
            )));
        };
        job.pause(&tx, "On operator's request", Cause::Operator).await?;
        job.log(&tx, "Job paused").await?;
        self.halt(tx, id).await.map(|()| format!("Processing paused for channel [{id}]."))
    }

    pub(crate) async fn resume(&self, name: &str, current: CurrentFile) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        if !channel.is_enabled {
            return Err(Error::NotFound(format!("Channel is not commissioned [{name}].")));
        }
        let paused = channel.job_that(Status::is_paused);
        if let Some(job) = paused {
            job.run(&tx, "").await?;
        } else if channel.status() == Status::Ended
            && job::is_java_module_at_work(&tx, channel.id).await?
        {
            job::interrupt_java_module(&tx, channel.id).await?;
        } else {
            return Err(Error::NotFound(format!(
                "No paused job to resume found for this channel [{name}]."
            )));
        }
        if current == CurrentFile::Skip
            && let Some(file) = channel.queue(&tx).in_process().await?
        {
            channel.queue(&tx).remove(&file).await?;
            if let Some(job) = paused {
                job.log(
                    &tx,
                    &format!("The rest of {} is skipped on operator's request.", file.name),
                )
                .await?;
            }
        }
        self.grant(&tx, &channel).await?;
        self.announce(tx).await.map(|()| format!("Processing resumed for channel [{name}]."))
    }

    /// Without its paused job, a channel would start by itself.
    pub(crate) async fn delete_job(&self, id: Uuid) -> Result<(), Error> {
        const HOLDS: &str = "SELECT FROM gateway_channel own JOIN import_job ON id = job_id
            WHERE id = $1 AND status = 'PAUSED' AND EXISTS (SELECT FROM source_file WHERE channel_id = own.channel_id)";
        if self.begin().await?.query_opt(HOLDS, &[&id]).await?.is_some() {
            let text = "The job is not deleted, because its channel's files wait for it. Resume it, or empty the queue.";
            return Err(Error::Invalid(text.to_owned()));
        }
        self.delete(Kind::Job, id).await
    }

    /// A job that a channel is still at stays: without it, a paused channel would start by itself.
    pub(crate) async fn purge_aged_jobs(&self) -> Result<(), Error> {
        const PURGE: &str = "DELETE FROM import_job WHERE started < $1
            AND NOT (status IN ('RUNNING', 'PAUSED') AND EXISTS (SELECT FROM gateway_channel WHERE job_id = id))";
        let storage = self.import.access.storage(self.require_grant()?.clone())?;
        let setting = storage.setting("PURGE_LOGS_AFTER").await?;
        let age = setting.and_then(|own| age(own.as_str()?)).unwrap_or(3.months());
        let tx = self.begin().await?;
        let limit = time::now().saturating_sub(age);
        let jobs = tx.execute(PURGE, &[&limit]).await?;
        tracing::info!(jobs, "purged old import jobs");
        tx.commit().await
    }
}

/// One that is too long for a calendar is cut to a thousand years or more.
fn age(text: &str) -> Option<Span> {
    let (number, unit) = text.trim().split_once(' ')?;
    let number = i64::from(number.parse::<u32>().ok()?);
    match unit.trim().to_ascii_lowercase().trim_end_matches('s') {
        "day" => Some(number.min(400_000).days()),
        "week" => Some(number.min(60_000).weeks()),
        "month" => Some(number.min(12_000).months()),
        _ => None,
    }
}
