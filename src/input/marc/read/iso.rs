//! Cuts ISO 2709 into records. The terminators count for more than the lengths, which are often wrong.

use std::io;

use memchr::{memchr, memchr_iter, memmem};

use super::{Raw, Start, too_long};
use crate::input::stream::{Found, Stream, filler_in};

pub(super) const END_OF_RECORD: u8 = 0x1d;
pub(super) const END_OF_FIELD: u8 = 0x1e;
/// A leader and the first entry of its directory.
const HEAD: usize = 36;

pub(super) fn begins(start: &[u8]) -> bool {
    let rest = &start[filler_in(start)..];
    let is_usual = rest.get(20..22) == Some(b"45") && number(&rest[..5]).is_some();
    is_usual
        || (is_head(rest) && rest.contains(&END_OF_FIELD))
        || (memmem::find(rest, b"\x1e\x1d").is_some()
            && rest.contains(&0x1f)
            && rest.windows(HEAD).any(is_head))
}

pub(super) fn number(digits: &[u8]) -> Option<usize> {
    digits
        .iter()
        .try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| 10 * sum + usize::from(byte - b'0')))
}

fn is_head(bytes: &[u8]) -> bool {
    bytes.len() >= HEAD
        && [0..5, 12..17, 27..HEAD].into_iter().all(|part| number(&bytes[part]).is_some())
}

pub(super) fn next(stream: &mut Stream) -> io::Result<Option<Raw>> {
    if !stream.skip_filler()? {
        return Ok(None);
    }
    let start = Start::Offset(stream.offset);
    let length = match as_declared(stream)? {
        Some(length) => length,
        None => match stream.find(0, |bytes| memchr(END_OF_RECORD, bytes))? {
            Found::At(end) => without_follower(&stream.bytes()[..=end]),
            Found::EndOfFile => stream.bytes().len(),
            Found::TooFar => {
                stream.skip_to(|bytes| memchr(END_OF_RECORD, bytes))?;
                return Ok(Some(too_long(start)));
            }
        },
    };
    let bytes = stream.bytes()[..length].to_vec();
    stream.consume(length);
    Ok(Some(Raw { bytes, start, fault: None }))
}

/// The leader's length, if a record ends there and none before.
fn as_declared(stream: &mut Stream) -> io::Result<Option<usize>> {
    let declared = stream.fill(5)?.get(..5).and_then(number);
    let Some(length) = declared.filter(|own| *own > HEAD) else { return Ok(None) };
    if stream.fill(length)?.get(length - 1) != Some(&END_OF_RECORD) {
        // Its terminator may be missing, or be a line end.
        let rest = stream.fill(length + HEAD + 2)?.get(length - 2..).unwrap_or_default();
        let is_followed =
            matches!(rest, [END_OF_FIELD, rest @ ..] if is_head(&rest[filler_in(rest)..]));
        if !is_followed {
            return Ok(None);
        }
    }
    let content = &stream.bytes()[..length - 1];
    let ends_earlier = memchr_iter(END_OF_RECORD, content)
        .any(|at| content[..at].ends_with(&[END_OF_FIELD]) || is_head(&content[at + 1..]));
    let has_terminator = stream.bytes()[length - 1] == END_OF_RECORD;
    Ok((!ends_earlier).then_some(content.len() + usize::from(has_terminator)))
}

/// A record that is cut off runs into the next one, whose leader then fits the rest exactly.
fn without_follower(piece: &[u8]) -> usize {
    let is_whole = |rest: &[u8]| {
        is_head(rest)
            && number(&rest[..5]) == Some(rest.len())
            && number(&rest[12..17]) == memchr(END_OF_FIELD, rest).map(|at| at + 1)
    };
    let earliest = piece.len().saturating_sub(99_999).max(1);
    (earliest..piece.len()).find(|at| is_whole(&piece[*at..])).unwrap_or(piece.len())
}
