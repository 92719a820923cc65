//! A channel's files.

mod namesake;
mod payload;

use jiff::{SignedDuration, civil::DateTime};
use tokio::task::block_in_place;
use tokio_postgres::types::{ToSql, Type};
use uuid::Uuid;

use self::namesake::Namesake;
use super::{Error, channel::Channel, database::Tx, time};
use crate::input::xml::Text;

#[derive(Clone)]
pub(crate) struct FileName(String);

#[derive(Clone)]
pub(super) struct QueuedFile {
    /// A file that replaces another gets a new one.
    pub(super) id: Uuid,
    pub(super) name: String,
    /// A later file stands in for it, so it need not pause a job if it is broken.
    pub(super) is_replaced: bool,
}

pub(super) struct NewFile<'a> {
    pub(super) name: &'a FileName,
    pub(super) time: Option<DateTime>,
    pub(super) text: &'a Text,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Upload,
    /// Nobody here has chosen its name, so it replaces only a beginning of itself.
    Harvest,
}

#[derive(Clone, Copy)]
pub(super) struct Queue<'a> {
    tx: &'a Tx,
    channel: &'a Channel,
}

impl FileName {
    const LONGEST: usize = 255;

    pub(crate) fn new(name: Option<&str>) -> Result<Self, Error> {
        match name.filter(|own| !own.trim().is_empty()) {
            None => Ok(Self(format!("{}.xml", Uuid::new_v4()))),
            Some(name)
                if name.chars().count() > Self::LONGEST || name.contains(char::is_control) =>
            {
                Err(Error::Invalid(format!(
                    "A file's name has at most {} characters, and no control character.",
                    Self::LONGEST
                )))
            }
            Some(name) => Ok(Self(name.to_owned())),
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl Channel {
    pub(super) fn queue<'a>(&'a self, tx: &'a Tx) -> Queue<'a> {
        Queue { tx, channel: self }
    }
}

impl Queue<'_> {
    pub(super) async fn length(self) -> Result<i64, Error> {
        Ok(self
            .tx
            .query_one(
                "SELECT count(*) FROM source_file WHERE channel_id = $1",
                &[&self.channel.id],
            )
            .await?
            .get(0))
    }

    pub(super) async fn in_process(self) -> Result<Option<QueuedFile>, Error> {
        const FIND: &str =
            "SELECT id, file_name FROM source_file WHERE channel_id = $1 AND processing = 1";
        let row = self.tx.query_opt(FIND, &[&self.channel.id]).await?;
        Ok(row.map(|own| QueuedFile::of(own.get(0), own.get(1))))
    }

    /// The file in process. If there is none, the oldest becomes it, while the channel listens.
    pub(super) async fn next(self) -> Result<Option<QueuedFile>, Error> {
        const PROMOTE: &str = "UPDATE source_file SET processing = 1 WHERE id =
            (SELECT id FROM source_file WHERE channel_id = $1 ORDER BY processing NULLS LAST, uploaded_date, file_name LIMIT 1)";
        if self.channel.is_listening {
            self.tx.execute(PROMOTE, &[&self.channel.id]).await?;
        }
        self.in_process().await
    }

    pub(super) async fn remove(self, file: &QueuedFile) -> Result<(), Error> {
        Ok(self.tx.execute("DELETE FROM source_file WHERE id = $1", &[&file.id]).await.map(drop)?)
    }

    pub(super) async fn empty(self) -> Result<(), Error> {
        let files = self
            .tx
            .execute("DELETE FROM source_file WHERE channel_id = $1", &[&self.channel.id])
            .await?;
        tracing::info!(channel = %self.channel.id, files, "emptied a queue");
        Ok(())
    }

    /// Without a time of its own, it goes to the back. Gives what became of a file of its name.
    pub(super) async fn push(self, file: &NewFile<'_>) -> Result<Option<Namesake>, Error> {
        const LATEST: &str = "SELECT max(uploaded_date) FROM source_file WHERE channel_id = $1";
        // Whatever its time, it must not get ahead of a file that was harvested before it.
        const IN_TURN: &str = "UPDATE gateway_channel SET harvest_queued = greatest($2, harvest_queued + interval '1 microsecond')
            WHERE channel_id = $1 RETURNING harvest_queued";
        block_in_place(|| file.text.drop_declared_encoding())?;
        let latest: Option<DateTime> = self.tx.query_one(LATEST, &[&self.channel.id]).await?.get(0);
        let after_all = latest.map(|own| own.saturating_add(SignedDuration::from_millis(1)));
        let mut time =
            file.time.unwrap_or_else(|| after_all.unwrap_or(DateTime::MIN).max(time::now()));
        if file.origin == Origin::Harvest {
            time = self.tx.query_one(IN_TURN, &[&self.channel.id, &time]).await?.get(0);
        }
        let id = Uuid::new_v4();
        let (name, namesake) = self.make_room_for(id, file).await?;
        let processing = (namesake == Some(Namesake::Repaired)).then_some(1_i16);
        let fields: [(&(dyn ToSql + Sync), Type); 5] = [
            (&id, Type::UUID),
            (&self.channel.id, Type::UUID),
            (&name, Type::VARCHAR),
            (&time, Type::TIMESTAMP),
            (&processing, Type::INT2),
        ];
        payload::copy_in(self.tx, &fields, file.text).await.map(|()| namesake)
    }
}
