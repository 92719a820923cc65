//! Cuts a list into calls.

/// Keeps the order. A chunk has at most `most` values and, unless it has only one, `room` in size.
pub(crate) fn chunks<T>(
    values: impl IntoIterator<Item = T>,
    most: usize,
    room: usize,
    size: impl Fn(&T) -> usize,
) -> Vec<Vec<T>> {
    let mut chunks: Vec<Vec<T>> = Vec::new();
    let mut used = 0;
    for value in values {
        let needed = size(&value);
        used += needed;
        match chunks.last_mut() {
            Some(chunk) if chunk.len() < most && used <= room => chunk.push(value),
            _ => {
                chunks.push(vec![value]);
                used = needed;
            }
        }
    }
    chunks
}
