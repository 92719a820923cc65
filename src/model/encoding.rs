//! What the first bytes of a JSON text say of how it is encoded.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub(crate) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The encoding, and the length of its byte-order mark. What the bytes show wins over `declared`.
pub(crate) fn detect(
    start: &[u8],
    declared: Option<&'static Encoding>,
) -> (&'static Encoding, usize) {
    Encoding::for_bom(start).unwrap_or(match start {
        // JSON begins with an ASCII character, which UTF-16 pads with a zero.
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        _ => (declared.unwrap_or(UTF_8), 0),
    })
}
