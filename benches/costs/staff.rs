//! How long staff wait for storage while the gateway loads into it.

use std::time::Duration;

use anyhow::{Context, Result};

use crate::{
    feed::{Feed, Workload},
    probe, records,
    relay::Relay,
    request::Request,
    rig::Rig,
    settings::Settings,
    table::{self, millis, percentile},
};

const CLIENTS: usize = 4;
const BATCH: usize = 100;
/// A reload is over too soon for a percentile, so it is repeated.
const RELOADS: usize = 5;

pub(crate) async fn print(settings: &Settings, feed: &Feed) -> Result<()> {
    let (rig, tenant) = Rig::given(settings, feed).await?;
    let (_, relay) = Relay::start(&rig.storage, Duration::from_millis(settings.delay), None)?;
    let gateway = rig.start_gateway(&relay, &[]).await?;

    let run = records::fresh_word();
    let wanted = Request::single(&serde_json::json!({"instance": records::instance(&run)}));
    tenant.put(&gateway.address, &wanted.counting("INSTANCE/CREATE/COMPLETED", 1)).await?;
    let (reader, hrid) = (tenant.clone(), run.clone());
    let read = move || {
        let (reader, hrid) = (reader.clone(), hrid.clone());
        async move { reader.read_instance(&hrid).await }
    };
    // Not measured: FOLIO's first answers are slow.
    probe::beside(probe::idleness(), read.clone()).await?;

    let caption = format!(
        "An instance read by HRID, straight from storage. The gateway has {CLIENTS} clients with batches \
        of {BATCH}, and {} ms added to each of its calls.",
        settings.delay
    );
    let columns = ["The gateway", "Reads", "Median", "95th percentile", "Sets a second"];
    table::begin("Staff", &caption, &columns);
    let (times, _) = probe::beside(probe::idleness(), read.clone()).await?;
    print_row("Idle", &times, String::new());
    for (title, workload, passes) in
        [("First load", Workload::FirstLoad, 1), ("Unchanged reload", Workload::Unchanged, RELOADS)]
    {
        let sets = settings.sets.get();
        let requests = vec![Request::from_feed(feed, workload, &run, sets, BATCH); passes].concat();
        let load = tenant.put_all(&gateway.address, &requests, CLIENTS);
        let (times, time) = probe::beside(load, read.clone()).await.context(title)?;
        print_row(title, &times, format!("{:.0}", (passes * sets) as f64 / time.as_secs_f64()));
    }
    Ok(())
}

fn print_row(title: &str, times: &[Duration], rate: String) {
    let [median, slow] = [50, 95].map(|percent| millis(percentile(times, percent)));
    table::row(title, &[times.len().to_string(), median, slow, rate]);
}
