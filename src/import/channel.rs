//! A channel as it stands. Whatever changes its queue or its job locks its row first.

use tokio_postgres::types::ToSql;
use uuid::Uuid;

use super::{
    Error,
    database::Tx,
    job::{Job, Status},
};
use crate::model::record::parse_uuid;

pub(super) struct Channel {
    pub(super) id: Uuid,
    pub(super) name: String,
    pub(super) transformation: Uuid,
    pub(super) is_enabled: bool,
    pub(super) is_listening: bool,
    pub(super) harvest_url: Option<String>,
    /// The mark of its storage.
    pub(super) storage: Option<String>,
    /// The latest one.
    pub(super) job: Option<(Job, Status)>,
    pub(super) worker: Option<Uuid>,
}

impl Channel {
    /// By its id or its tag. No tag can have the form of an id.
    pub(super) async fn find(tx: &Tx, name: &str) -> Result<Self, Error> {
        let missing = || Error::NotFound(format!("Found no channel with tag or id {name}."));
        let found = match parse_uuid(name) {
            Some(id) => Self::lock(tx, id).await?,
            None if name.contains('\0') => None,
            None => Self::lock_where(tx, "tag", &name).await?,
        };
        found.ok_or_else(missing)
    }

    pub(super) async fn lock(tx: &Tx, id: Uuid) -> Result<Option<Self>, Error> {
        Self::lock_where(tx, "id", &id).await
    }

    async fn lock_where(
        tx: &Tx,
        column: &'static str,
        value: &(dyn ToSql + Sync),
    ) -> Result<Option<Self>, Error> {
        // A statement of its own, so that it sees what was committed while we waited for the lock.
        const STATE: &str =
            "WITH made AS (INSERT INTO gateway_channel VALUES ($1) ON CONFLICT DO NOTHING)
            SELECT storage, worker, job_id, status, paused_for
            FROM (VALUES ($1)) wanted (channel_id) LEFT JOIN gateway_channel USING (channel_id)
            LEFT JOIN import_job ON id = job_id";
        let lock = format!(
            "SELECT id, name, transformation_id, enabled, listening, nullif(trim(harvest_url), '')
             FROM channel WHERE {column} = $1 FOR NO KEY UPDATE"
        );
        let Some(own) = tx.query_opt(&lock, &[value]).await? else { return Ok(None) };
        let (id, name): (Uuid, String) = (own.get(0), own.get(1));
        let state = tx.query_typed_one(STATE, &[(&id, tokio_postgres::types::Type::UUID)]).await?;
        let job = state.get::<_, Option<Uuid>>(2).map(|job| {
            (
                Job { id: job, channel: id, label: name.clone() },
                Status::of(state.get(3), state.get(4)),
            )
        });
        Ok(Some(Self {
            id,
            name,
            transformation: own.get(2),
            is_enabled: own.get(3),
            is_listening: own.get(4),
            harvest_url: own.get(5),
            storage: state.get(0),
            job,
            worker: state.get(1),
        }))
    }

    /// The next worker takes the steps as they are then.
    pub(super) async fn forget_steps(&self, tx: &Tx) -> Result<(), Error> {
        const FORGET: &str = "UPDATE gateway_channel SET steps = NULL WHERE channel_id = $1";
        Ok(tx.execute(FORGET, &[&self.id]).await.map(drop)?)
    }

    pub(super) fn status(&self) -> Status {
        self.job.as_ref().map_or(Status::Ended, |(_, status)| *status)
    }

    /// The latest job, if its status fits.
    pub(super) fn job_that(&self, fits: impl Fn(Status) -> bool) -> Option<&Job> {
        self.job.as_ref().filter(|(_, status)| fits(*status)).map(|(job, _)| job)
    }
}
