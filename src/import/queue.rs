//! A channel's files. They pass through temporary files, and are never in memory whole.

use std::{
    io::{Read, Write},
    pin::pin,
};

use bytes::{BufMut, Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use jiff::{SignedDuration, civil::DateTime};
use tokio::task::block_in_place;
use tokio_postgres::types::{ToSql, Type};
use uuid::Uuid;

use super::{
    Error,
    channel::Channel,
    database::Tx,
    job::{Cause, Status},
    time,
};
use crate::input::xml::Text;

const PIECE: u64 = 256 << 10;

#[derive(Clone)]
pub(crate) struct FileName(String);

#[derive(Clone)]
pub(super) struct QueuedFile {
    /// A file that replaces another gets a new one.
    pub(super) id: Uuid,
    pub(super) name: String,
    /// A later file has taken its name.
    pub(super) is_replaced: bool,
}

pub(super) struct NewFile<'a> {
    pub(super) name: &'a FileName,
    pub(super) time: Option<DateTime>,
    pub(super) text: &'a Text,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Upload,
    /// Nobody here has chosen its name, so it is not meant to replace anything that is sound.
    Harvest,
}

/// What becomes of a queued file when another of its name comes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Namesake {
    Dropped,
    /// The new file takes its place at the front.
    Repaired,
    /// Under another name.
    Kept,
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

/// Ends the name of a file that has been replaced, since the table allows each name only once.
fn mark_of_replaced(id: Uuid) -> String {
    format!(" (replaced {:08x})", id.as_fields().0)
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
        Ok(self.tx.query_opt(FIND, &[&self.channel.id]).await?.map(|row| {
            let (id, name): (_, &str) = (row.get(0), row.get(1));
            let plain = name.strip_suffix(&mark_of_replaced(id));
            QueuedFile { id, name: plain.unwrap_or(name).to_owned(), is_replaced: plain.is_some() }
        }))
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
        let NewFile { name, time, text, .. } = *file;
        block_in_place(|| text.drop_declared_encoding())?;
        let latest: Option<DateTime> = self.tx.query_one(LATEST, &[&self.channel.id]).await?.get(0);
        let after_all = latest.map(|own| own.saturating_add(SignedDuration::from_millis(1)));
        let time = time.unwrap_or_else(|| after_all.unwrap_or(DateTime::MIN).max(time::now()));
        let namesake = self.make_room_for(file).await?;
        let processing = (namesake == Some(Namesake::Repaired)).then_some(1_i16);
        let fields: [(&(dyn ToSql + Sync), Type); 5] = [
            (&Uuid::new_v4(), Type::UUID),
            (&self.channel.id, Type::UUID),
            (&name.0, Type::VARCHAR),
            (&time, Type::TIMESTAMP),
            (&processing, Type::INT2),
        ];
        copy_in(self.tx, &fields, text).await.map(|()| namesake)
    }

    async fn make_room_for(self, file: &NewFile<'_>) -> Result<Option<Namesake>, Error> {
        const FIND: &str = "SELECT id, processing IS NOT NULL FROM source_file WHERE channel_id = $1 AND file_name = $2";
        const RENAME: &str =
            "UPDATE source_file SET file_name = left(file_name, 230) || $2 WHERE id = $1";
        let Some(row) = self.tx.query_opt(FIND, &[&self.channel.id, &file.name.0]).await? else {
            return Ok(None);
        };
        let (id, is_in_process): (Uuid, bool) = (row.get(0), row.get(1));
        let namesake = match (is_in_process, file.origin) {
            (true, _) if self.channel.status() == Status::Paused(Cause::File) => Namesake::Repaired,
            (true, Origin::Upload) if self.channel.status() == Status::Paused(Cause::Operator) => {
                Namesake::Repaired
            }
            (false, Origin::Upload) => Namesake::Dropped,
            (true, _) | (false, Origin::Harvest) => Namesake::Kept,
        };
        match namesake {
            Namesake::Kept => self.tx.execute(RENAME, &[&id, &mark_of_replaced(id)]).await?,
            _ => self.tx.execute("DELETE FROM source_file WHERE id = $1", &[&id]).await?,
        };
        if let Some(job) = self.channel.job_that(|own| own != Status::Ended) {
            job.log(self.tx, &format!("A new {} has come. {}", file.name.0, namesake.sentence()))
                .await?;
        }
        Ok(Some(namesake))
    }
}

impl Namesake {
    pub(super) fn sentence(self) -> &'static str {
        match self {
            Self::Dropped => "It replaces the waiting file of that name, which is not imported.",
            Self::Repaired => {
                "It replaces the file of the paused job, and starts at its first record."
            }
            Self::Kept => "The earlier file of that name is imported first.",
        }
    }
}

/// One row in the binary format of `COPY`, which unlike a parameter can be sent in pieces.
async fn copy_in(
    tx: &Tx,
    fields: &[(&(dyn ToSql + Sync), Type)],
    payload: &Text,
) -> Result<(), Error> {
    const COPY: &str = "COPY source_file (id, channel_id, file_name, uploaded_date, processing, payload) FROM STDIN BINARY";
    const SIGNATURE: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
    const NULL: i32 = -1;
    const END: &[u8] = &[0xff, 0xff];
    let length = |bytes: u64| i32::try_from(bytes).map_err(std::io::Error::other);
    let mut start = BytesMut::from(SIGNATURE);
    start.put_u16(fields.len() as u16 + 1);
    for (value, kind) in fields {
        let mut bytes = BytesMut::new();
        value
            .to_sql_checked(kind, &mut bytes)
            .map_err(|error| Error::Invalid(error.to_string()))?;
        start.put_i32(if bytes.is_empty() { NULL } else { length(bytes.len() as u64)? });
        start.put(bytes);
    }
    start.put_i32(length(payload.size)?);
    let (mut sink, mut reader) = (pin!(tx.copy_in::<_, Bytes>(COPY).await?), payload.reader());
    let mut piece = Vec::from(start);
    while !piece.is_empty() {
        sink.send(std::mem::take(&mut piece).into()).await?;
        block_in_place(|| reader.by_ref().take(PIECE).read_to_end(&mut piece))?;
    }
    sink.send(END.into()).await?;
    Ok(sink.finish().await.map(drop)?)
}

impl QueuedFile {
    /// It is empty if the file has left the queue.
    pub(super) async fn fetch(&self, tx: &Tx) -> Result<Text, Error> {
        // `OFFSET 0` has the text converted once, and not for each piece.
        const PIECES: &str = "SELECT substring(bytes FROM start FOR $2)
            FROM (SELECT convert_to(payload, 'UTF8') bytes FROM source_file WHERE id = $1 OFFSET 0) whole,
            generate_series(1, length(bytes), $2) start";
        let values: [(&(dyn ToSql + Sync), Type); 2] =
            [(&self.id, Type::UUID), (&(PIECE as i32), Type::INT4)];
        let (mut pieces, mut file) =
            (pin!(tx.query_typed_raw(PIECES, values).await?), tempfile::tempfile()?);
        while let Some(row) = pieces.try_next().await? {
            block_in_place(|| file.write_all(row.get(0)))?;
        }
        Ok(Text::of(file)?)
    }
}
