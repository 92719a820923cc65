//! What an operator or a harvester does with a channel.

use std::time::{Duration, Instant};

use serde_json::Value;
use uuid::Uuid;

use super::{
    Error, Kind, Visit,
    channel::Channel,
    database::{self, Tx},
    job::{self, Cause, Status},
    resource::Draft,
};

/// What becomes of the files that wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Emptying {
    Empty,
    Retain,
}

const EMPTIED: &str = "The queue was emptied on operator's request.";
const DECOMMISSIONED: &str = "The channel was decommissioned.";

impl Visit {
    pub(crate) async fn channel(&self, id: Uuid) -> Result<Value, Error> {
        const QUEUE: &str = "SELECT count(*), max(file_name) FILTER (WHERE processing = 1) FROM source_file WHERE channel_id = $1";
        let tx = self.begin().await?;
        let mut channel = Kind::Channel.read(&tx, id).await?;
        let queue = tx.query_one(QUEUE, &[&id]).await?;
        channel["queuedFiles"] = queue.get::<_, i64>(0).into();
        channel["fileInProcess"] =
            queue.get::<_, Option<&str>>(1).unwrap_or("no file in process").into();
        Ok(channel)
    }

    pub(crate) async fn create_channel(&self, body: &Value) -> Result<Value, Error> {
        let (draft, tx) = (Draft::of(Kind::Channel, body, None)?, self.begin().await?);
        let channel = by_id(&tx, draft.insert(&tx, self.user).await?).await?;
        self.grant(&tx, &channel).await?;
        let created = Kind::Channel.read(&tx, channel.id).await?;
        tx.commit().await.map(|()| created)
    }

    pub(crate) async fn replace_channel(&self, id: Uuid, body: &Value) -> Result<(), Error> {
        let (draft, tx) = (Draft::of(Kind::Channel, body, Some(id))?, self.begin().await?);
        let before = by_id(&tx, id).await?;
        draft.replace(&tx, self.user).await?;
        self.grant(&tx, &before).await?;
        if (body["enabled"] == true) != before.is_enabled {
            switch(&tx, &before, Emptying::Retain).await?;
        }
        self.announce(tx).await
    }

    pub(crate) async fn delete_channel(&self, id: Uuid, with_jobs: bool) -> Result<(), Error> {
        let tx = self.begin().await?;
        by_id(&tx, id).await?;
        let jobs: i64 = tx
            .query_one("SELECT count(*) FROM import_job WHERE channel_id = $1", &[&id])
            .await?
            .get(0);
        if jobs > 0 && !with_jobs {
            return Err(Error::Invalid(format!(
                "Channel not deleted because it has {jobs} logged import jobs. \
                 To delete all logs together with the channel, use parameter ?force=true"
            )));
        }
        Kind::Channel.delete(&tx, id).await?;
        self.halt(tx, id).await?;
        self.import.access.forget(|(tenant, channel)| (tenant, *channel) == (&self.tenant, id));
        Ok(())
    }

    pub(crate) async fn commission(
        &self,
        name: &str,
        emptying: Emptying,
        listening: Option<bool>,
    ) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        if !channel.is_enabled || !self.has_granted(&channel) {
            set_listening(&tx, &channel, listening).await?;
        }
        let text = if channel.is_enabled {
            format!("File listener already commissioned for channel [{}].", channel.name)
        } else {
            switch(&tx, &channel, emptying).await?;
            started(&channel)
        };
        self.grant(&tx, &channel).await?;
        self.announce(tx).await.map(|()| text)
    }

    pub(crate) async fn decommission(
        &self,
        name: &str,
        emptying: Emptying,
    ) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        if !channel.is_enabled {
            return Ok(format!(
                "Did not find channel [{}] in list of commissioned channels.",
                channel.name
            ));
        }
        switch(&tx, &channel, emptying).await?;
        self.halt(tx, channel.id).await.map(|()| format!("Channel decommissioned.{}", channel.name))
    }

    pub(crate) async fn listen(&self, name: &str, is_listening: bool) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        set_listening(&tx, &channel, Some(is_listening)).await?;
        if is_listening {
            self.grant(&tx, &channel).await?;
        }
        let verb = if is_listening { "listen" } else { "not listen" };
        self.announce(tx).await.map(|()| format!("Channel {name} set to {verb} for source files."))
    }

    pub(crate) async fn empty_queue(&self, name: &str) -> Result<String, Error> {
        let tx = self.begin().await?;
        let channel = Channel::find(&tx, name).await?;
        channel.queue(&tx).empty().await?;
        if let Some(job) = channel.job_that(|own| own != Status::Ended) {
            job.log(&tx, EMPTIED).await?;
            if channel.status().is_paused() {
                job.pause(&tx, &format!("{EMPTIED} Resume the job to go on."), Cause::Trouble)
                    .await?;
            }
        }
        self.halt(tx, channel.id).await.map(|()| "Cleared file queue".to_owned())
    }

    /// Gives the request's token to all channels that are enabled, and empties no queue.
    pub(crate) async fn recover(&self, listening: Option<bool>) -> Result<String, Error> {
        self.require_grant()?;
        let (tx, mut recovered) = (self.begin().await?, Vec::new());
        for row in tx.query("SELECT id FROM channel WHERE enabled ORDER BY id", &[]).await? {
            let Some(channel) = Channel::lock(&tx, row.get(0)).await? else { continue };
            if !self.has_granted(&channel) {
                set_listening(&tx, &channel, listening).await?;
                recovered.push(started(&channel));
            }
            self.grant(&tx, &channel).await?;
        }
        self.announce(tx).await?;
        Ok(match recovered.is_empty() {
            true => "Found no channels to re-deploy".to_owned(),
            false => format!("Deployed: [{}]", recovered.join(", ")),
        })
    }

    /// Commits a change that stops a worker, and gives that a moment to end the batches under way.
    pub(super) async fn halt(&self, tx: Tx, channel: Uuid) -> Result<(), Error> {
        const PATIENCE: Duration = Duration::from_secs(3);
        self.announce(tx).await?;
        let began = Instant::now();
        let is_at_work = async || {
            Ok::<_, Error>(!database::is_free(&self.begin().await?, &self.tenant, channel).await?)
        };
        while began.elapsed() < PATIENCE && is_at_work().await.unwrap_or_default() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        Ok(())
    }
}

async fn by_id(tx: &Tx, id: Uuid) -> Result<Channel, Error> {
    Channel::lock(tx, id).await?.ok_or_else(|| Kind::Channel.missing(id))
}

/// Clients of the Java module may look for these words.
fn started(channel: &Channel) -> String {
    format!("Started verticle [{}] for channel ID [{}].", channel.id.as_fields().0, channel.name)
}

async fn set_listening(tx: &Tx, channel: &Channel, listening: Option<bool>) -> Result<(), Error> {
    const SET: &str = "UPDATE channel SET listening = coalesce($2, listening) WHERE id = $1";
    Ok(tx.execute(SET, &[&channel.id, &listening]).await.map(drop)?)
}

/// Enables a channel that was not, or the reverse. A paused job lasts as long as its files do, but
/// will run the steps as they are by then.
async fn switch(tx: &Tx, before: &Channel, emptying: Emptying) -> Result<(), Error> {
    tx.execute("UPDATE channel SET enabled = $2 WHERE id = $1", &[&before.id, &!before.is_enabled])
        .await?;
    job::interrupt_all(tx, before.id, DECOMMISSIONED).await?;
    if emptying == Emptying::Empty {
        before.queue(tx).empty().await?;
    }
    if let Some(job) = before.job_that(Status::is_paused)
        && before.queue(tx).length().await? == 0
    {
        job.interrupt(tx, DECOMMISSIONED).await?;
    }
    before.forget_steps(tx).await
}
