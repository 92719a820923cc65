//! How long one tenant's small request waits while another tenant keeps the gateway busy.

use std::time::Duration;

use anyhow::{Context, Result};

use crate::{
    feed::{Feed, Workload},
    probe, records, reference,
    relay::Relay,
    request::Request,
    rig::Rig,
    shapes,
    table::{self, millis, percentile, seconds},
    tenant::Tenant,
};

/// With the default of 8 s, waiting for a module that is down can last a quarter of an hour.
const SHORT_RETRIES: [&str; 2] = ["--storage-retry-time", "1"];

pub(crate) async fn print(rig: &Rig, feed: &Feed) -> Result<()> {
    let caption = "One unchanged set, sent over and over beside another tenant's requests, which are all \
        sent at once. The share is its slowest time over theirs. Failed calls are retried for 1 s.";
    let columns = ["Beside", "Sendings", "Median", "Slowest", "The others took", "Share"];
    table::begin("Neighbours", caption, &columns);
    let busy = rig.tenant("busy");
    busy.add_missing(reference::rows(feed)).await?;
    rig.tenant("small").add_missing(records::reference_rows()).await?;

    print_row(rig, &rig.storage, &busy, "Nothing", &[]).await?;

    // Together more than the gateway buffers.
    let large = |run| Request::from_feed(feed, Workload::FirstLoad, run, 16_000, 2_000);
    print_row(rig, &rig.storage, &busy, "8 batches of 2,000 new sets", &large("plain")).await?;
    let gzipped: Vec<_> = large("gzip").into_iter().map(Request::gzipped).collect::<Result<_>>()?;
    print_row(rig, &rig.storage, &busy, "The same, gzipped", &gzipped).await?;

    // They withdraw what the plain batches have loaded.
    let withdrawals = Request::from_feed(feed, Workload::Withdrawal, "plain", 4_000, 100);
    let held_back = |request: Request| {
        (request.partly_failing())
            .counting("HOLDINGS_RECORD/DELETE/COMPLETED", 0)
            .counting_within("HOLDINGS_RECORD/DELETE/SKIPPED", 1..=usize::MAX)
    };
    let withdrawals: Vec<_> = withdrawals.into_iter().map(held_back).collect();
    let (_, relay) = Relay::start(&rig.storage, Duration::ZERO, Some("/orders-storage/"))?;
    print_row(rig, &relay, &busy, "40 withdrawals of 100 sets, orders down", &withdrawals).await
}

async fn print_row(
    rig: &Rig,
    storage: &str,
    busy: &Tenant,
    title: &'static str,
    others: &[Request],
) -> Result<()> {
    let gateway = rig.start_gateway(storage, &SHORT_RETRIES).await?;
    let (small, address) = (rig.tenant("small"), gateway.address.clone());
    // Unchanged, since a write would wait for embedded storage, which has one writer for all tenants.
    let set = shapes::set_with_items(&format!("g{}", gateway.pid()), 1);
    small.put(&address, &set.first).await?;
    let send_again = move || {
        let (small, address, request) = (small.clone(), address.clone(), set.again.clone());
        async move { small.put(&address, &request).await.map(drop) }
    };
    let work = async {
        match others.len() {
            0 => probe::idleness().await,
            all => busy.put_all(&gateway.address, others, all).await.map(drop),
        }
    };
    let (times, theirs) = probe::beside(work, send_again).await.context(title)?;
    let (median, slowest) = (percentile(&times, 50), percentile(&times, 100));
    let (theirs, share) = match others {
        [] => (String::new(), String::new()),
        _ => (seconds(theirs), format!("{:.1}%", 100.0 * slowest.div_duration_f64(theirs))),
    };
    table::row(title, &[times.len().to_string(), millis(median), millis(slowest), theirs, share]);
    Ok(())
}
