//! Long computations on a runtime whose threads also serve other requests.

/// Runs `work` on about so many bytes. If that takes a while, other tasks move to another thread.
pub(crate) fn compute<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    const LARGE: usize = 1 << 20;
    if bytes > LARGE { tokio::task::block_in_place(work) } else { work() }
}
