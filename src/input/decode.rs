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

/// `wanted` says what kind of file it should be.
pub(super) fn as_utf8(
    source: Source,
    declared: Option<&'static Encoding>,
    wanted: &str,
) -> io::Result<Source> {
    transcoded(unzipped(source, wanted)?, declared)
}

/// Likewise, but an XML declaration can name the encoding too.
pub(super) fn as_text(
    source: Source,
    declared: Option<&'static Encoding>,
    wanted: &str,
) -> io::Result<Source> {
    let (start, source) = peek(unzipped(source, wanted)?, SIGNATURE, |_| false)?;
    transcoded(source, declared.or_else(|| declared_in_xml(&start)))
}

pub(super) fn in_utf8(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|_| {
        "it is not valid UTF-8. If the file is in a code page, name it with --encoding, as in --encoding windows-1252".to_owned()
    })
}

/// A slow pipe must not be waited for without need.
fn is_plain_json(start: &[u8]) -> bool {
    start.starts_with(b"{\"")
}

/// Fails for archives, and for other formats that have a signature.
pub(super) fn unzipped(source: Source, wanted: &str) -> io::Result<Source> {
    let (mut start, mut source) = peek(source, SIGNATURE, is_plain_json)?;
    if start.starts_with(&GZIP_MAGIC) {
        (start, source) = peek(Box::new(MultiGzDecoder::new(source)), SIGNATURE, is_plain_json)?;
    }
    kind::of_bytes(&start).map_or(Ok(source), |what| Err(wrong_kind(what, wanted)))
}

pub(super) fn is_utf16(start: &[u8]) -> bool {
    encoding::detect(start, None).0 != UTF_8
}

/// That of an XML declaration. One that can be read like this is not in UTF-16, whatever it says.
pub(super) fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let start = start.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = start.split(|byte| *byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label_no_replacement(label)
        .map(Encoding::output_encoding)
        .filter(|own| *own != UTF_8)
}

/// What the bytes themselves show wins over `declared`.
pub(super) fn transcoded(
    source: Source,
    declared: Option<&'static Encoding>,
) -> io::Result<Source> {
    let (start, source) = match declared {
        Some(_) => peek(source, 1 << 20, |_| false)?,
        None => peek(source, SIGNATURE, is_plain_json)?,
    };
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
