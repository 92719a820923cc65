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

use super::{Error, channel::Channel, database::Tx, time};
use crate::input::xml::Text;

const PIECE: u64 = 256 << 10;

#[derive(Clone)]
pub(crate) struct FileName(String);

#[derive(Clone)]
pub(super) struct QueuedFile {
    /// A file that replaces another gets a new one.
    pub(super) id: Uuid,
    pub(super) name: String,
    /// A later file has taken its name while it was in process.
    pub(super) is_replaced: bool,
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
        Ok(self
            .tx
            .execute("DELETE FROM source_file WHERE channel_id = $1", &[&self.channel.id])
            .await
            .map(drop)?)
    }

    /// Without a time of its own, it goes to the back.
    pub(super) async fn push(
        self,
        name: &FileName,
        time: Option<DateTime>,
        text: &Text,
    ) -> Result<(), Error> {
        const LATEST: &str = "SELECT max(uploaded_date) FROM source_file WHERE channel_id = $1";
        let latest: Option<DateTime> = self.tx.query_one(LATEST, &[&self.channel.id]).await?.get(0);
        let after_all = latest.map(|own| own.saturating_add(SignedDuration::from_millis(1)));
        let time = time.unwrap_or_else(|| after_all.unwrap_or(DateTime::MIN).max(time::now()));
        let processing = self.make_room_for(name).await?;
        let fields: [(&(dyn ToSql + Sync), Type); 5] = [
            (&Uuid::new_v4(), Type::UUID),
            (&self.channel.id, Type::UUID),
            (&name.0, Type::VARCHAR),
            (&time, Type::TIMESTAMP),
            (&processing, Type::INT2),
        ];
        copy_in(self.tx, &fields, text).await
    }

    /// Gives the new file's `processing`. It takes the place of a paused job's file, which is how that
    /// is repaired. Any other file in process is finished first, or the rest of it would be lost.
    async fn make_room_for(self, name: &FileName) -> Result<Option<i16>, Error> {
        const RENAME: &str =
            "UPDATE source_file SET file_name = left(file_name, 230) || $2 WHERE id = $1";
        const REMOVE: &str =
            "DELETE FROM source_file WHERE channel_id = $1 AND file_name = $2 RETURNING processing";
        let current = self.in_process().await?.filter(|own| own.name == name.0 && !own.is_replaced);
        if let Some(file) = current.filter(|_| !self.channel.status().is_paused()) {
            self.tx.execute(RENAME, &[&file.id, &mark_of_replaced(file.id)]).await?;
        }
        Ok(self
            .tx
            .query_opt(REMOVE, &[&self.channel.id, &name.0])
            .await?
            .and_then(|row| row.get(0)))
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
