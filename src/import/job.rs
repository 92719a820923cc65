//! The course of a job, and its log.

use serde_json::json;
use uuid::Uuid;

use super::{Error, Kind, channel::Channel, database::Tx, resource::Draft, time};

#[derive(Clone)]
pub(super) struct Job {
    pub(super) id: Uuid,
    pub(super) channel: Uuid,
    pub(super) label: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Running,
    Paused(Cause),
    Ended,
}

/// Why a job is paused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Operator,
    /// It cannot be read.
    File,
    /// Storage, the steps or this machine.
    Trouble,
    /// Any request that brings a new one lets the job go on.
    Token,
}

impl Cause {
    fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::File => "file",
            Self::Trouble => "trouble",
            Self::Token => "token",
        }
    }
}

impl Status {
    pub(super) fn of(name: Option<&str>, cause: Option<&str>) -> Self {
        let mut causes = [Cause::Operator, Cause::Trouble, Cause::Token].into_iter();
        match name {
            Some("RUNNING") => Self::Running,
            Some("PAUSED") => {
                Self::Paused(causes.find(|own| Some(own.name()) == cause).unwrap_or(Cause::File))
            }
            _ => Self::Ended,
        }
    }

    pub(super) fn is_paused(self) -> bool {
        matches!(self, Self::Paused(_))
    }
}

/// Another server's words may have anything in them.
pub(super) fn storable(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}

/// The Java module finishes its file whatever it is told, and takes no lock. If we went on to the next file
/// meanwhile, its older records would overwrite the newer ones. Once its connection has been seen, that
/// counts for good: it closes an idle one in mid-file.
pub(super) async fn is_java_module_at_work(tx: &Tx, channel: Uuid) -> Result<bool, Error> {
    const TELL: &str = "UPDATE import_job SET message = $2 WHERE channel_id = $1 AND status = 'RUNNING'
        AND NOT EXISTS (SELECT FROM gateway_channel WHERE job_id = import_job.id)
        AND EXISTS (SELECT FROM source_file WHERE channel_id = $1 AND processing = 1)
        AND (message = $2 OR EXISTS
            (SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'mod_inventory_update'))";
    const MESSAGE: &str = "The gateway waits until mod-inventory-update has finished this job's file. \
        If that module has been stopped, send the channel resume-job.";
    Ok(tx.execute(TELL, &[&channel, &MESSAGE]).await? > 0)
}

/// Ends all of a channel's jobs that are marked as running. Returns whether it could: one of the Java module's may really be.
pub(super) async fn interrupt_all(tx: &Tx, channel: Uuid, message: &str) -> Result<bool, Error> {
    let are_all_dead = !is_java_module_at_work(tx, channel).await?;
    Ok(tx.execute(INTERRUPT, &[&channel, &message, &are_all_dead]).await.map(|_| are_all_dead)?)
}

/// On an operator's word.
pub(super) async fn interrupt_java_module(tx: &Tx, channel: Uuid) -> Result<(), Error> {
    Ok(tx
        .execute(INTERRUPT, &[&channel, &"mod-inventory-update was stopped.", &true])
        .await
        .map(drop)?)
}

/// Our own job, and with `$3` all others.
const INTERRUPT: &str = "UPDATE import_job SET status = 'INTERRUPTED', message = $2 WHERE channel_id = $1 AND status = 'RUNNING'
    AND ($3 OR EXISTS (SELECT FROM gateway_channel WHERE job_id = import_job.id))";

impl Job {
    pub(super) async fn start(tx: &Tx, channel: &Channel) -> Result<Self, Error> {
        const START: &str = "INSERT INTO import_job
            (id, channel_id, channel_name, import_type, transformation_id, status, started, amount_imported, message, created_date)
            SELECT $1, id, name, type, transformation_id, 'RUNNING', $3, 0, '', $3 FROM channel WHERE id = $2";
        // If the Java module has had a job meanwhile, it has started the file again, and our bookmark is void.
        const NOTE: &str =
            "UPDATE gateway_channel own SET job_id = $1, steps = NULL, progress = (
                SELECT own.progress WHERE NOT EXISTS (SELECT FROM import_job other, import_job ours WHERE ours.id = own.job_id
                    AND other.channel_id = $2 AND other.id <> $1 AND other.started > ours.started))
            WHERE channel_id = $2";
        let job = Self { id: Uuid::new_v4(), channel: channel.id, label: channel.name.clone() };
        tx.execute(START, &[&job.id, &channel.id, &time::now()]).await?;
        tx.execute(NOTE, &[&job.id, &channel.id]).await?;
        Ok(job)
    }

    pub(super) async fn run(&self, tx: &Tx, message: &str) -> Result<(), Error> {
        self.set(tx, "RUNNING", message).await
    }

    pub(super) async fn pause(&self, tx: &Tx, message: &str, cause: Cause) -> Result<(), Error> {
        const NOTE: &str = "UPDATE gateway_channel SET paused_for = $2 WHERE channel_id = $1";
        self.set(tx, "PAUSED", message).await?;
        Ok(tx.execute(NOTE, &[&self.channel, &cause.name()]).await.map(drop)?)
    }

    pub(super) async fn interrupt(&self, tx: &Tx, message: &str) -> Result<(), Error> {
        self.set(tx, "INTERRUPTED", message).await
    }

    pub(super) async fn finish(&self, tx: &Tx) -> Result<(), Error> {
        self.set(tx, "DONE", "").await?;
        Ok(tx
            .execute("UPDATE import_job SET finished = $2 WHERE id = $1", &[&self.id, &time::now()])
            .await
            .map(drop)?)
    }

    async fn set(&self, tx: &Tx, status: &str, message: &str) -> Result<(), Error> {
        const SET: &str = "UPDATE import_job SET status = $2, message = $3 WHERE id = $1";
        Ok(tx.execute(SET, &[&self.id, &status, &storable(message)]).await.map(drop)?)
    }

    pub(super) async fn count_more(&self, tx: &Tx, records: u64) -> Result<(), Error> {
        const SET: &str = "UPDATE import_job SET amount_imported = least(coalesce(amount_imported, 0) + $2::bigint, 2147483647) WHERE id = $1";
        Ok(tx.execute(SET, &[&self.id, &records.cast_signed()]).await.map(drop)?)
    }

    pub(super) async fn log(&self, tx: &Tx, line: &str) -> Result<(), Error> {
        let line = json!({"importJobId": self.id, "timeStamp": time::now().to_string(), "jobLabel": self.label, "line": storable(line)});
        Draft::of(Kind::LogLine, &line, None)?.insert(tx, None).await.map(drop)
    }
}
