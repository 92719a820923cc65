//! XML that has come over the network, as UTF-8 in a temporary file.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write},
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use encoding_rs::{Encoding, UTF_8};
use regex::bytes::Regex;

use crate::{input::decode, model::encoding::GZIP_MAGIC};

/// Stands for bytes that are no text. XML does not allow it, so it costs only its record.
pub(super) const UNREADABLE: &str = "\u{ffff}";
pub(in crate::input) const FOR_IMPORT: &str = "An import takes XML with records in it.";
const STEP: u64 = 256 << 10;

#[derive(Clone)]
pub(crate) struct Text {
    file: Arc<Mutex<File>>,
    pub(crate) size: u64,
    /// The first line with bytes that are no text.
    pub(crate) unreadable_line: Option<u64>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum TextError {
    #[error("it is larger than {0} bytes once it is unpacked")]
    TooLarge(u64),
    #[error("{0}")]
    Unreadable(io::Error),
    #[error("cannot write a temporary file: {0}")]
    Scratch(#[from] io::Error),
}

/// Has a position of its own, since a reader that is given up may go on for a while.
struct Reader {
    text: Text,
    position: u64,
}

impl Text {
    /// The file is not checked. Bytes from outside go through `decode` next.
    pub(crate) fn of(file: File) -> io::Result<Self> {
        let size = file.metadata()?.len();
        Ok(Self { file: Arc::new(Mutex::new(file)), size, unreadable_line: None })
    }

    /// By the `charset` that came with it, or else by its XML declaration. It may be gzipped.
    pub(crate) fn decode(
        raw: &Self,
        charset: Option<&'static Encoding>,
        limit: u64,
    ) -> Result<Self, TextError> {
        let (start, _) = decode::peek(Box::new(raw.reader()), GZIP_MAGIC.len(), |_| false)?;
        let limit = if start.starts_with(&GZIP_MAGIC) { limit } else { u64::MAX };
        let read_as = |encoding| {
            let source = decode::as_text(Box::new(raw.reader()), encoding, FOR_IMPORT);
            Self::cleaned(source.map_err(TextError::Unreadable)?, limit)
        };
        let text = read_as(Some(charset.unwrap_or(UTF_8)))?;
        if text.unreadable_line.is_none() {
            return Ok(text);
        }
        Ok(Some(read_as(None)?).filter(|own| own.unreadable_line.is_none()).unwrap_or(text))
    }

    /// Whatever kind of file it is.
    pub(crate) fn as_it_is(raw: &Self) -> Result<Self, TextError> {
        Self::cleaned(raw.reader(), u64::MAX)
    }

    /// Blanks out an encoding that it no longer has, which the Java module would believe. Documents that
    /// follow each other stay as they are, since they must agree, and that module cannot read them anyway.
    pub(crate) fn drop_declared_encoding(&self) -> io::Result<()> {
        static DECLARED: LazyLock<Option<Regex>> = LazyLock::new(|| {
            Regex::new(r#"^<\?xml\s[^>]*?(encoding\s*=\s*["']([\w.:-]+)["'])"#).ok()
        });
        let (start, _) = decode::peek(Box::new(self.reader()), 256, |_| false)?;
        let found = DECLARED.as_ref().and_then(|own| own.captures(&start));
        let Some(place) =
            found.filter(|own| !own[2].eq_ignore_ascii_case(b"utf-8")).and_then(|own| own.get(1))
        else {
            return Ok(());
        };
        for markup in BufReader::new(self.reader()).split(b'<').skip(2) {
            if markup?.starts_with(b"?xml ") {
                return Ok(());
            }
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(place.start() as u64))?;
        file.write_all(&vec![b' '; place.len()])
    }

    /// Whether the other is its beginning, which may end within a character.
    pub(crate) fn continues(&self, other: &Self) -> io::Result<bool> {
        let length = other.size.saturating_sub(UNREADABLE.len() as u64);
        let mut readers = [self, other].map(|own| own.reader().take(length));
        loop {
            let mut pieces = [Vec::new(), Vec::new()];
            for (reader, piece) in readers.iter_mut().zip(&mut pieces) {
                reader.take(STEP).read_to_end(piece)?;
            }
            if pieces[0] != pieces[1] || pieces[0].is_empty() {
                return Ok(pieces[0] == pieces[1]);
            }
        }
    }

    pub(crate) fn reader(&self) -> impl Read + Send + use<> {
        Reader { text: self.clone(), position: 0 }
    }

    /// Without a byte-order mark, and with nothing that a database refuses as text.
    fn cleaned(mut source: impl Read, limit: u64) -> Result<Self, TextError> {
        let mut output = BufWriter::new(tempfile::tempfile()?);
        let (mut bytes, mut total, mut line, mut unreadable_line) = (Vec::new(), 0, 1, None);
        loop {
            let read = source.by_ref().take(STEP).read_to_end(&mut bytes);
            let read = read.map_err(TextError::Unreadable)? as u64;
            if total == 0 && bytes.starts_with("\u{feff}".as_bytes()) {
                bytes.drain(.."\u{feff}".len());
            }
            total += read;
            if total > limit {
                return Err(TextError::TooLarge(limit));
            }
            // The step may end within a character.
            let last = bytes.iter().rev().take(3).position(|byte| *byte >= 0xc0);
            let rest =
                bytes.split_off(bytes.len() - last.filter(|_| read > 0).map_or(0, |at| at + 1));
            bytes.iter_mut().for_each(|byte| *byte = if *byte == 0 { 0xff } else { *byte });
            for chunk in bytes.utf8_chunks() {
                output.write_all(chunk.valid().as_bytes())?;
                line += memchr::memchr_iter(b'\n', chunk.valid().as_bytes()).count() as u64;
                if !chunk.invalid().is_empty() {
                    output.write_all(UNREADABLE.as_bytes())?;
                    unreadable_line.get_or_insert(line);
                }
            }
            if read == 0 {
                let file = output.into_inner().map_err(io::IntoInnerError::into_error)?;
                return Ok(Self { unreadable_line, ..Self::of(file)? });
            }
            bytes = rest;
        }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.text.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let read = file.read(buffer)?;
        self.position += read as u64;
        Ok(read)
    }
}
