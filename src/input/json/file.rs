//! The entries of one file, each with what its batch says beside the sets.

use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use tempfile::SpooledTempFile;

use super::{
    batch::Batch,
    split::{Piece, Splitter},
};
use crate::input::{decode::Source, kind::Stranger};

/// A file is of another kind if it begins with so many strangers, or has nothing else.
const STRANGERS_IN_A_ROW: usize = 20;
const HELD_IN_MEMORY: usize = 4 << 20;

pub(crate) struct JsonFile {
    splitter: Splitter,
    pieces_read: Arc<AtomicU64>,
    /// What has been read and not yet given, the end and errors included.
    ahead: VecDeque<io::Result<Option<Piece>>>,
    held: Option<HeldBatch>,
    /// Stands for the entries outside batches.
    loose: Batch,
    /// By the first piece that is not broken.
    pub(crate) is_marc: bool,
}

/// The sets of a batch wait until its end has been read, since its instructions may stand there.
struct HeldBatch {
    pieces: BufReader<SpooledTempFile>,
    envelope: Option<Arc<str>>,
}

impl JsonFile {
    /// Fails if it is JSON of another kind.
    pub(crate) fn open(source: Source, pieces_read: Arc<AtomicU64>) -> io::Result<Self> {
        let mut file = Self {
            splitter: Splitter::new(source),
            pieces_read,
            ahead: VecDeque::new(),
            held: None,
            loose: Batch::default(),
            is_marc: false,
        };
        file.loose.close();
        let (mut kind, mut has_broken) = (None, false);
        while file.ahead.len() < STRANGERS_IN_A_ROW {
            let Some(piece) = file.split()? else { break };
            let (stranger, is_broken) = (Stranger::of(&piece.text), piece.fault.is_some());
            file.ahead.push_back(Ok(Some(piece)));
            has_broken |= is_broken;
            if is_broken {
                continue;
            }
            file.is_marc = kind.is_none() && stranger == Some(Stranger::Marc);
            if file.is_marc || stranger.is_none() || *kind.get_or_insert(stranger) != stranger {
                return Ok(file);
            }
        }
        match kind.flatten().filter(|_| !has_broken) {
            Some(kind) => Err(io::Error::other(format!("it looks like {}.", kind.description()))),
            None => Ok(file),
        }
    }

    /// Before anything is taken from it.
    pub(crate) fn is_blank(&self) -> bool {
        self.ahead.is_empty()
    }

    pub(crate) fn line(&self) -> u64 {
        self.splitter.line()
    }

    /// A piece, and the JSON object of what stands beside it in its batch.
    pub(crate) fn next(&mut self) -> io::Result<Option<(Piece, Option<Arc<str>>)>> {
        loop {
            if let Some(held) = &mut self.held
                && let Some(piece) = held.next()?
            {
                return Ok(Some((piece, held.envelope.clone())));
            }
            self.held = None;
            let Some(piece) = self.take()? else { return Ok(None) };
            match piece.batch.clone() {
                Some(batch) => self.held = Some(self.hold(piece, &batch)?),
                None => {
                    self.loose.note_stray(&piece.text);
                    return Ok(Some((piece, self.loose.envelope())));
                }
            }
        }
    }

    fn take(&mut self) -> io::Result<Option<Piece>> {
        self.ahead.pop_front().unwrap_or_else(|| self.split())
    }

    fn split(&mut self) -> io::Result<Option<Piece>> {
        let piece = self.splitter.next()?;
        self.pieces_read.fetch_add(piece.is_some().into(), Ordering::Relaxed);
        Ok(piece)
    }

    fn hold(&mut self, first: Piece, batch: &Batch) -> io::Result<HeldBatch> {
        let mut spool = BufWriter::new(SpooledTempFile::new(HELD_IN_MEMORY));
        let mut next = Ok(Some(first));
        while let Ok(Some(piece)) = &next
            && piece.batch.as_ref() == Some(batch)
        {
            batch.note_stray(&piece.text);
            if piece.fault.is_some() {
                batch.note_broken(&piece.text);
            }
            writeln!(spool, "{}", serde_json::json!([piece.line, piece.fault, piece.text.len()]))?;
            spool.write_all(&piece.text)?;
            next = self.take();
        }
        if let Ok(Some(Piece { text, batch: None, .. })) = &next {
            batch.note_stray(text);
        }
        self.ahead.push_front(next);
        let mut pieces = spool.into_inner()?;
        pieces.rewind()?;
        Ok(HeldBatch { pieces: BufReader::new(pieces), envelope: batch.envelope() })
    }
}

impl HeldBatch {
    fn next(&mut self) -> io::Result<Option<Piece>> {
        let mut header = String::new();
        if self.pieces.read_line(&mut header)? == 0 {
            return Ok(None);
        }
        let (line, fault, length) = serde_json::from_str(&header)?;
        let mut text = vec![0; length];
        self.pieces.read_exact(&mut text)?;
        Ok(Some(Piece { line, text, fault, batch: None }))
    }
}
