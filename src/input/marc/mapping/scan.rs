//! Looks for rare bytes in short texts, for which a call of `memchr` costs more than the search.

/// In blocks and without a branch, which the compiler turns into vector instructions.
#[inline]
pub(super) fn has_any(text: &str, is_it: impl Fn(u8) -> bool) -> bool {
    const BLOCK: usize = 16;
    let in_block =
        |block: &[u8; BLOCK]| block.iter().fold(false, |found, byte| found | is_it(*byte));
    let Some(last) = text.as_bytes().last_chunk() else { return text.bytes().any(&is_it) };
    for block in text.as_bytes().as_chunks().0 {
        if in_block(block) {
            return true;
        }
    }
    in_block(last)
}
