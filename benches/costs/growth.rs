//! The gateway's CPU for a request of n records, and for one of ten times as many.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::{
    cpu::CpuClock,
    process::Server,
    records,
    rig::Rig,
    shapes::{self, Sendings, Shape},
    table::{self, millis, percentile},
    tenant::Tenant,
};

const ROUNDS: usize = 7;
/// No round begins after it. A request that slow needs no repeats to stand out from the noise.
const TIME_FOR_ROUNDS: Duration = Duration::from_secs(10);

pub(crate) async fn print(rig: &Rig, n: usize) -> Result<()> {
    let caption = format!(
        "The gateway's CPU for one request, with n = {n}: the median of up to {ROUNDS}. A ratio of 10 is linear."
    );
    let columns = ["Shape", "First, n", "10 n", "Ratio", "Resend, n", "10 n", "Ratio"];
    table::begin("Growth", &caption, &columns);
    let tenant = rig.tenant("growth");
    tenant.add_missing(records::reference_rows()).await?;
    tenant.add_missing(records::library_rows(10 * n)).await?;
    let mut outcome = Ok(());
    for (position, (title, shape)) in shapes::ALL.into_iter().enumerate() {
        let gateway = rig.start_gateway(&rig.storage, &[]).await?;
        match compare(&tenant, &gateway, shape, &format!("s{position}"), n).await {
            Ok(cells) => table::row(title, &cells),
            // The other shapes are still worth having.
            Err(error) => {
                table::row(title, &[format!("**Failed:** {}", error.root_cause())]);
                outcome = outcome.and(Err(error).context(title));
            }
        }
    }
    outcome
}

async fn compare(
    tenant: &Tenant,
    gateway: &Server,
    shape: Shape,
    name: &str,
    n: usize,
) -> Result<Vec<String>> {
    let small = median_cpu(tenant, gateway, shape, name, n).await?;
    let large = median_cpu(tenant, gateway, shape, name, 10 * n).await?;
    let cells = small.into_iter().zip(large).flat_map(|(small, large)| {
        [millis(small), millis(large), format!("{:.1}", large.div_duration_f64(small))]
    });
    Ok(cells.collect())
}

/// Of the first sending and of the second. The median leaves out the round that fills the caches.
async fn median_cpu(
    tenant: &Tenant,
    gateway: &Server,
    shape: Shape,
    name: &str,
    n: usize,
) -> Result<[Duration; 2]> {
    let (started, mut times) = (Instant::now(), [Vec::new(), Vec::new()]);
    for round in (0..ROUNDS).take_while(|_| started.elapsed() < TIME_FOR_ROUNDS) {
        let Sendings { preparation, first, again } = shape(&format!("{name}n{n}r{round}"), n);
        if let Some(preparation) = preparation {
            tenant.put(&gateway.address, &preparation).await?;
            settle().await;
        }
        for (request, times) in [first, again].iter().zip(&mut times) {
            let clock = CpuClock::start(gateway.pid())?;
            tenant.put(&gateway.address, request).await?;
            settle().await;
            times.push(clock.elapsed()?);
        }
    }
    Ok(times.map(|times| percentile(&times, 50)))
}

/// The gateway may still be freeing memory, and Linux books a thread's time when it pauses.
async fn settle() {
    tokio::time::sleep(Duration::from_millis(20)).await;
}
