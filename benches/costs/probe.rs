//! Times a small call, over and over, for as long as other work lasts.

use std::time::{Duration, Instant};

use anyhow::Result;
use tokio_util::sync::CancellationToken;

/// So that the calls are no load of their own.
const PAUSE: Duration = Duration::from_millis(20);

/// Returns the time of each call, and that of the work.
pub(crate) async fn beside<Done, Call: Future<Output = Result<()>> + Send>(
    work: impl Future<Output = Result<Done>>,
    call: impl Fn() -> Call + Send + 'static,
) -> Result<(Vec<Duration>, Duration)> {
    let work_is_over = CancellationToken::new();
    let stop = work_is_over.clone().drop_guard();
    // On another thread, so that checking the work's large replies delays no call.
    let calls = tokio::spawn(async move {
        let mut times = Vec::new();
        while !work_is_over.is_cancelled() {
            let started = Instant::now();
            call().await?;
            times.push(started.elapsed());
            tokio::time::sleep(PAUSE).await;
        }
        anyhow::Ok(times)
    });
    let started = Instant::now();
    work.await?;
    let time = started.elapsed();
    drop(stop);
    Ok((calls.await??, time))
}

/// Work that does nothing, for the figures to compare with.
pub(crate) async fn idleness() -> Result<()> {
    tokio::time::sleep(Duration::from_secs(3)).await;
    Ok(())
}
