//! How much of its rate a reload keeps when storage is far away.

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::{
    feed::{Feed, Workload},
    records,
    relay::Relay,
    request::Request,
    rig::Rig,
    settings::Settings,
    table,
};

const DELAYS: [u64; 3] = [0, 20, 50];
const CLIENTS: [usize; 2] = [1, 4];
const BATCH: usize = 100;
const ROUNDS: usize = 8;

pub(crate) async fn print(settings: &Settings, feed: &Feed) -> Result<()> {
    let (rig, tenant) = Rig::given(settings, feed).await?;
    let mut gateways = Vec::new();
    for delay in DELAYS {
        let (_, relay) = Relay::start(&rig.storage, Duration::from_millis(delay), None)?;
        gateways.push(rig.start_gateway(&relay, &[]).await?);
    }
    let run = records::fresh_word();
    let sets = settings.sets.get();
    let [first, reload] = [Workload::FirstLoad, Workload::Unchanged]
        .map(|workload| Request::from_feed(feed, workload, &run, sets, BATCH));
    tenant.put_all(&gateways[0].address, &first, 1).await?;

    // The distances take turns, since a machine's speed drifts by more than they differ.
    let mut times = [[Duration::ZERO; CLIENTS.len()]; DELAYS.len()];
    for round in 0..=ROUNDS {
        for (gateway, times) in gateways.iter().zip(&mut times) {
            for (clients, time) in CLIENTS.into_iter().zip(times) {
                let started = Instant::now();
                tenant.put_all(&gateway.address, &reload, clients).await?;
                let is_warm = round > 0;
                *time += started.elapsed() * is_warm.into();
            }
        }
    }

    let caption = format!("Sets a second of an unchanged reload, in batches of {BATCH}.");
    let columns = ["Added to each call", "1 client", "Share", "4 clients", "Share"];
    table::begin("Distance", &caption, &columns);
    for (delay, own) in DELAYS.into_iter().zip(times) {
        let cells = own.into_iter().zip(times[0]).flat_map(|(time, near)| {
            let rate = (ROUNDS * sets) as f64 / time.as_secs_f64();
            [format!("{rate:.0}"), format!("{:.0}%", 100.0 * near.div_duration_f64(time))]
        });
        table::row(&format!("{delay} ms"), &Vec::from_iter(cells));
    }
    Ok(())
}
