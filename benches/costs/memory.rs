//! The gateway's peak memory for large requests, against the size of their bodies.

use std::time::Instant;

use anyhow::{Context, Result};

use crate::{
    feed::{Feed, Workload::*},
    process, records, reference,
    request::Request,
    rig::Rig,
    shapes,
    table::{self, megabytes, seconds},
    tenant::Tenant,
};

const ALLOWED_BASE: usize = 100_000_000;
const ALLOWED_PER_BODY_BYTE: usize = 10;

pub(crate) async fn print(rig: &Rig, feed: &Feed) -> Result<()> {
    let bound = format!("Within {} MB + {ALLOWED_PER_BODY_BYTE} × body", ALLOWED_BASE / 1_000_000);
    let columns = ["Request", "Body", "Peak memory", "Reply", "Time", &bound];
    table::begin("Memory", "Each row has a gateway of its own.", &columns);

    let tenant = rig.tenant("feed");
    tenant.add_missing(reference::rows(feed)).await?;
    for (title, workload, sets, batch) in [
        ("1,000 sets, first load", FirstLoad, 1_000, 1_000),
        ("1,000 sets, reload", Unchanged, 1_000, 1_000),
        ("10,000 sets, first load", FirstLoad, 10_000, 10_000),
        ("10,000 sets, reload", Unchanged, 10_000, 10_000),
        ("10,000 shared sets, first load", SharedFirstLoad, 10_000, 10_000),
        ("10,000 shared sets, reload", SharedUnchanged, 10_000, 10_000),
        ("200 batches of 100 at once, first load", FirstLoad, 20_000, 100),
    ] {
        let requests = Request::from_feed(feed, workload, &format!("m{sets}"), sets, batch);
        print_row(rig, &tenant, title, &requests).await?;
    }

    let tenant = rig.tenant("items");
    tenant.add_missing(records::reference_rows()).await?;
    let accepted = shapes::set_with_items("accepted", 20_000);
    let refused = shapes::set_with_refused_items("refused", 14_000);
    for (title, request) in [
        ("One set with 20,000 items, first load", accepted.first),
        ("One set with 20,000 items, reload", accepted.again),
        ("One set with 14,000 refused items", refused.first),
    ] {
        print_row(rig, &tenant, title, &[request]).await?;
    }
    Ok(())
}

async fn print_row(
    rig: &Rig,
    tenant: &Tenant,
    title: &'static str,
    requests: &[Request],
) -> Result<()> {
    // The peak is that of a process's whole life.
    let gateway = rig.start_gateway(&rig.storage, &[]).await?;
    let started = Instant::now();
    let reply = tenant.put_all(&gateway.address, requests, requests.len()).await.context(title)?;
    let time = started.elapsed();
    let peak = process::peak_bytes(gateway.pid()).context("no peak memory")? as usize;
    let body: usize = requests.iter().map(|request| request.body.len()).sum();
    let allowed = ALLOWED_BASE + ALLOWED_PER_BODY_BYTE * body;
    let verdict =
        format!("{} ({})", if peak <= allowed { "Yes" } else { "**No**" }, megabytes(allowed));
    table::row(
        title,
        &[megabytes(body), megabytes(peak), megabytes(reply), seconds(time), verdict],
    );
    Ok(())
}
