//! A file's text. It passes through temporary files, and is never in memory whole.

use std::{
    io::{Read, Write},
    pin::pin,
};

use bytes::{BufMut, Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use tokio::task::block_in_place;
use tokio_postgres::types::{ToSql, Type};

use super::QueuedFile;
use crate::{
    import::{Error, database::Tx},
    input::xml::Text,
};

const PIECE: u64 = 256 << 10;

/// One row in the binary format of `COPY`, which unlike a parameter can be sent in pieces.
pub(super) async fn copy_in(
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
    pub(in crate::import) async fn fetch(&self, tx: &Tx) -> Result<Text, Error> {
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
