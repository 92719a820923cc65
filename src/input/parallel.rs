//! Works through the pieces of a file on all cores, and gives the results in their order.

use std::{
    io,
    num::NonZeroUsize,
    sync::{Arc, mpsc},
    thread,
};

/// A chunk of each worker together. Each has about four under way, so memory grows neither with the file nor with the cores.
const ROUND_BYTES: usize = 2 << 20;
/// However short a piece is, its result needs room.
pub(super) const LEAST_BYTES: usize = 1 << 10;
/// Cutting the file up is the limit by then.
const MOST_WORKERS: usize = 32;

/// The last one of a file says how the reading ended.
type Chunk<T> = (Vec<T>, Option<io::Result<()>>);

pub(super) struct Parallel<R> {
    /// The workers get the chunks in turn, so their results come in turn too.
    workers: Vec<mpsc::Receiver<Chunk<R>>>,
    turn: usize,
    ready: std::vec::IntoIter<R>,
    end: Option<io::Result<()>>,
}

impl<R: Send + 'static> Parallel<R> {
    /// The threads end with the pieces, or soon after this is dropped.
    pub(super) fn start<P: Send + 'static>(
        mut pieces: impl Iterator<Item = io::Result<P>> + Send + 'static,
        size: fn(&P) -> usize,
        work: impl Fn(P) -> R + Send + Sync + 'static,
    ) -> Self {
        let work = Arc::new(work);
        let worker = |_| {
            let ((inlet, chunks), (outlet, results)) =
                (mpsc::sync_channel::<Chunk<P>>(1), mpsc::sync_channel(2));
            let work = work.clone();
            thread::spawn(move || {
                chunks.into_iter().try_for_each(|(all, end)| {
                    outlet.send((all.into_iter().map(&*work).collect(), end)).ok()
                })
            });
            (inlet, results)
        };
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (inlets, workers): (Vec<_>, _) = (0..cores.min(MOST_WORKERS)).map(worker).unzip();
        let chunk_bytes = ROUND_BYTES / inlets.len().max(4);
        thread::spawn(move || {
            for inlet in inlets.iter().cycle() {
                let chunk = next_chunk(&mut pieces, size, chunk_bytes);
                let is_last = chunk.1.is_some();
                if inlet.send(chunk).is_err() || is_last {
                    break;
                }
            }
        });
        Self { workers, turn: 0, ready: Vec::new().into_iter(), end: None }
    }

    pub(super) fn next(&mut self) -> io::Result<Option<R>> {
        loop {
            match (self.ready.next(), &mut self.end) {
                (Some(result), _) => return Ok(Some(result)),
                (None, Some(end)) => return std::mem::replace(end, Ok(())).map(|()| None),
                (None, None) => {}
            }
            // A thread that has crashed must not look like the end of the file.
            let (results, end) = self.workers[self.turn]
                .recv()
                .map_err(|_| io::Error::other("its reader has crashed"))?;
            (self.ready, self.end, self.turn) =
                (results.into_iter(), end, (self.turn + 1) % self.workers.len());
        }
    }
}

fn next_chunk<P>(
    pieces: &mut impl Iterator<Item = io::Result<P>>,
    size: fn(&P) -> usize,
    most_bytes: usize,
) -> Chunk<P> {
    let (mut chunk, mut bytes) = (Vec::new(), 0);
    while bytes < most_bytes {
        match pieces.next() {
            Some(Ok(piece)) => {
                bytes += size(&piece).max(LEAST_BYTES);
                chunk.push(piece);
            }
            Some(Err(error)) => return (chunk, Some(Err(error))),
            None => return (chunk, Some(Ok(()))),
        }
    }
    (chunk, None)
}
