//! A body in small pieces. One buffer would be copied whenever it grows, and could not use the
//! memory that a request has just given back.

use std::{
    collections::VecDeque,
    convert::Infallible,
    io, mem,
    pin::Pin,
    task::{Context, Poll},
};

use actix_web::{
    body::{BodySize, MessageBody},
    web::Bytes,
};

const PIECE: usize = 32 << 10;

#[derive(Default)]
pub(super) struct Pieces {
    full: VecDeque<Bytes>,
    last: Vec<u8>,
}

impl From<Bytes> for Pieces {
    fn from(bytes: Bytes) -> Self {
        Self { full: [bytes].into(), last: Vec::new() }
    }
}

impl io::Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.last.len() == PIECE {
            self.full.push_back(mem::replace(&mut self.last, Vec::with_capacity(PIECE)).into());
        }
        let taken = bytes.len().min(PIECE - self.last.len());
        self.last.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl MessageBody for Pieces {
    type Error = Infallible;

    fn size(&self) -> BodySize {
        BodySize::Sized((self.full.iter().map(Bytes::len).sum::<usize>() + self.last.len()) as u64)
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Infallible>>> {
        let piece = self.full.pop_front().unwrap_or_else(|| mem::take(&mut self.last).into());
        Poll::Ready((!piece.is_empty()).then_some(Ok(piece)))
    }
}
