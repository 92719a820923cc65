#[path = "../../../src/input/decode.rs"]
mod decode;
#[path = "../../../src/input/kind.rs"]
mod kind;
pub(crate) mod marc;
#[path = "../../../src/input/place.rs"]
mod place;
#[path = "../../../src/input/stream.rs"]
mod stream;
pub(crate) mod xml;

use std::io::{self, Cursor, Read};

/// Gives a few bytes at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(7);
        self.0.read(&mut buffer[..most])
    }
}
