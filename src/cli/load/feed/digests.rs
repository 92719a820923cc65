//! Reads the input on one thread, and computes the digests of its entries on all cores.

use std::{
    num::NonZeroUsize,
    sync::{Arc, mpsc},
};

use serde_json::json;
use tokio::{runtime::Handle, task::JoinHandle};

use crate::{
    cli::{job::stop::Stop, state::Digest},
    input::{
        Entry, Input,
        interpret::{Batching, Filling},
    },
    model::parse::Envelope,
};

/// An entry without a digest is never remembered.
type Chunk = Vec<(Entry, Option<Digest>)>;

/// Keeps the memory flat on a machine with many cores. Cutting the file up is the limit by then.
const MOST_CHUNKS: usize = 8;

enum Delivery {
    Chunk(JoinHandle<Chunk>),
    End(Result<(), Stop>),
}

pub(super) struct Digests(mpsc::Receiver<Delivery>);

impl Digests {
    /// `settings` is the digest of all that makes every set new.
    pub(super) fn start(input: Input, batching: Batching, settings: Option<Digest>) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (sender, receiver) = mpsc::sync_channel((2 * cores).min(MOST_CHUNKS));
        let runtime = Handle::current();
        std::thread::spawn(move || {
            let deliver = |chunk: Vec<Entry>| {
                sender.send(Delivery::Chunk(
                    runtime.spawn_blocking(move || digested(chunk, settings)),
                ))
            };
            let (mut chunk, mut filling, mut ended) = (Vec::new(), Filling::default(), Ok(()));
            for entry in batching.entries(input) {
                let Ok(entry) = entry.map_err(|error| ended = Err(error.into())) else { break };
                filling.add(&entry);
                chunk.push(entry);
                if batching.is_full(filling) {
                    filling = Filling::default();
                    deliver(std::mem::take(&mut chunk)).ok()?;
                }
            }
            deliver(chunk).ok()?;
            sender.send(Delivery::End(ended)).ok()
        });
        Self(receiver)
    }

    /// `None` only after the whole input.
    pub(super) fn next(&self) -> Result<Option<Chunk>, Stop> {
        match self.0.recv().or(Err(Stop::Crashed))? {
            Delivery::Chunk(chunk) => {
                futures::executor::block_on(chunk).map(Some).or(Err(Stop::Crashed))
            }
            Delivery::End(ended) => ended.map(|()| None),
        }
    }
}

fn digested(entries: Vec<Entry>, settings: Option<Digest>) -> Chunk {
    let mut latest: Option<(Option<Arc<str>>, Option<Digest>)> = None;
    let with_digest = |entry: Entry| {
        latest.take_if(|(envelope, _)| *envelope != entry.envelope);
        let (_, context) = latest.get_or_insert_with(|| {
            let own = instructions_in(entry.envelope.as_deref());
            (entry.envelope.clone(), own.zip(settings).map(|(own, all)| own.under(all)))
        });
        let digest = entry.sound_text().and_then(Digest::of).zip(*context);
        (entry, digest.map(|(own, context)| own.under(context)))
    };
    entries.into_iter().map(with_digest).collect()
}

/// Whatever else a batch has, such as the time of its export, has no bearing on its sets.
fn instructions_in(envelope: Option<&str>) -> Option<Digest> {
    let envelope =
        Some(envelope.map(Envelope::of).unwrap_or_default()).filter(Envelope::is_sound)?;
    Digest::of(&json!(envelope.defaults()).to_string())
}
