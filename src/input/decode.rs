//! From a file as it was saved to UTF-8: gzip, byte-order marks, UTF-16 and code pages.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};
use flate2::read::MultiGzDecoder;

use super::kind;
use crate::model::encoding::{self, GZIP_MAGIC};

pub(super) type Source = Box<dyn Read + Send>;

/// Stands for bytes that the encoding does not have. It is never valid UTF-8,
/// so the entry that has it is reported, and no character is replaced silently.
const INVALID: u8 = 0xff;

/// Has the signature of any format.
const SIGNATURE: usize = 512;

pub(super) fn wrong_kind(what: &str, wanted: &str) -> io::Error {
    io::Error::other(format!("it is {what}. {wanted}"))
}

/// What the bytes themselves show wins over `declared`. `wanted` says what kind of file it should be.
pub(super) fn as_utf8(
    source: Source,
    declared: Option<&'static Encoding>,
    wanted: &str,
) -> io::Result<Source> {
    let sample = if declared.is_some() { 1 << 20 } else { SIGNATURE };
    // A slow pipe must not be waited for without need.
    let suffices = |start: &[u8]| declared.is_none() && start.starts_with(b"{\"");
    let (mut start, mut source) = peek(source, sample, suffices)?;
    if start.starts_with(&GZIP_MAGIC) {
        (start, source) = peek(Box::new(MultiGzDecoder::new(source)), sample, suffices)?;
    }
    if let Some(what) = kind::of_bytes(&start) {
        return Err(wrong_kind(what, wanted));
    }
    let (encoding, _) = encoding::detect(&start, declared.filter(|_| !is_mostly_utf8(&start)));
    if encoding == UTF_8 {
        return Ok(source);
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Transcoder { source: BufReader::new(source), decoder, ready: Cursor::default() }))
}

/// Text in a code page is hardly ever valid UTF-8 beyond ASCII.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let valid = sample.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let invalid = sample.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
    valid.filter(|c| !c.is_ascii()).count() > 4 * invalid.count()
}

/// The first bytes, and the source with them still in it.
pub(super) fn peek(
    mut source: Source,
    length: usize,
    suffices: impl Fn(&[u8]) -> bool,
) -> io::Result<(Vec<u8>, Source)> {
    const STEP: u64 = 32;
    let mut start = Vec::new();
    let step = |start: &[u8]| STEP.max(start.len() as u64);
    while start.len() < length && !suffices(&start) {
        if source.by_ref().take(step(&start)).read_to_end(&mut start)? == 0 {
            break;
        }
    }
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

struct Transcoder {
    source: BufReader<Source>,
    /// `None` after the end.
    decoder: Option<Decoder>,
    ready: Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let given = self.ready.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| given == 0 && !buffer.is_empty())
            else {
                return Ok(given);
            };
            let input = self.source.fill_buf()?;
            let mut output = vec![0; 3 * input.len() + 16];
            let is_last = input.is_empty();
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, &mut output, is_last);
            self.source.consume(read);
            output.truncate(written);
            match result {
                DecoderResult::Malformed(..) => output.push(INVALID),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
            }
            self.ready = Cursor::new(output);
        }
    }
}
