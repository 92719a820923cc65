//! The XML import: channels with their queues of files, and the jobs that work through them.
//!
//! All its state is in PostgreSQL, so any replica can answer any request. Only tokens are not.

mod access;
mod channel;
mod channels;
mod database;
mod error;
mod harvest;
mod job;
mod jobs;
mod queue;
mod resource;
mod samples;
mod steps;
mod tenants;
mod time;
mod transformations;
mod trial;
mod uploads;
mod work;

use std::{sync::Arc, time::Duration};

use tokio::sync::{Notify, Semaphore};
use uuid::Uuid;

use self::database::Tx;
pub(crate) use self::{
    access::{Access, Grant, Identity},
    channels::Emptying,
    database::{Database, Unconfigured},
    error::Error,
    harvest::{AllowedSource, Harvesting},
    jobs::CurrentFile,
    queue::FileName,
    resource::{Kind, Page, Search},
    trial::Output,
    work::run_workers,
};
use crate::{
    engine::{Options, Turns},
    model::{parse::ParseSettings, tenant::Tenant},
    telemetry::Telemetry,
};

/// That of the Java module.
pub(crate) const LARGEST_FILE: u64 = 100 << 20;

pub(crate) struct Import {
    database: Database,
    access: Access,
    settings: Settings,
    /// Those of the upserts, so that an import and a request never work on one record at once.
    turns: Arc<Turns>,
    telemetry: Arc<Telemetry>,
    room: work::Room,
    /// Each takes memory and threads, so further ones wait.
    trials: Semaphore,
    previews: Semaphore,
    /// Tells the workers of news before they would look.
    bell: Notify,
}

pub(crate) struct Settings {
    pub(crate) options: Options,
    pub(crate) parsing: ParseSettings,
    /// For the steps of one record.
    pub(crate) time_limit: Duration,
    /// For how long storage may fail before a job pauses.
    pub(crate) outage_time: Duration,
    pub(crate) harvesting: Harvesting,
}

/// One request to the import.
pub(crate) struct Visit {
    pub(crate) import: Arc<Import>,
    pub(crate) tenant: Tenant,
    pub(crate) user: Option<Uuid>,
    /// `None` if the request does not say where storage is.
    pub(crate) grant: Option<Grant>,
}

impl Import {
    pub(crate) fn new(
        database: Database,
        access: Access,
        settings: Settings,
        (turns, telemetry): (Arc<Turns>, Arc<Telemetry>),
    ) -> Self {
        let (room, bell) = Default::default();
        let (trials, previews) = (Semaphore::new(4), Semaphore::new(2));
        Self { database, access, settings, turns, telemetry, room, trials, previews, bell }
    }
}

impl Visit {
    async fn begin(&self) -> Result<Tx, Error> {
        self.import.database.begin(&self.tenant).await
    }

    /// For a change that may give a worker something to do.
    async fn announce(&self, tx: Tx) -> Result<(), Error> {
        tx.commit().await?;
        self.import.bell.notify_one();
        Ok(())
    }
}
