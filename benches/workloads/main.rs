//! The rate of everyday loads: `cargo bench --bench workloads -- --help`.
//! `docs/performance.md` has its method and results.

mod driver;
mod feed;
mod feed_files;
mod process;
mod reference;
mod relay;
mod results;
mod settings;

use std::{collections::BTreeSet, fs, time::Duration};

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};

use self::{
    driver::Driver,
    feed::Workload,
    process::{Server, THIS_BUILD},
    relay::Relay,
    results::{Results, Tally},
    settings::{Gateway, Settings},
};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let settings = Settings::parse();
    let (feed, http) = (settings.files.feed()?, reqwest::Client::new());

    let (data, mut servers) = (tempfile::tempdir()?, Vec::new());
    let storage = match &settings.storage {
        Some(address) => address.trim_end_matches('/').to_owned(),
        None => {
            let args = ["storage", "--data", &data.path().to_string_lossy()];
            let embedded = Server::start(&http, THIS_BUILD, &args).await;
            servers.push(embedded.context("embedded storage")?);
            servers[0].address.clone()
        }
    };
    let mut gateways = settings.gateways.clone();
    if !settings.without_ours {
        let ours = Server::start(&http, THIS_BUILD, &["serve", "--okapi"]).await;
        let ours = ours.context("our gateway")?;
        println!("inventory-gateway: ready after {} ms\n", ours.ready_after.as_millis());
        let (name, address) = ("inventory-gateway".to_owned(), ours.address.clone());
        gateways.push(Gateway { name, address, pid: Some(ours.pid()) });
        servers.push(ours);
    }
    let (relay, storage) = match settings.direct {
        true => (None, storage),
        false => Relay::start(&storage, Duration::from_millis(settings.delay), None)
            .map(|(relay, address)| (Some(relay), address))?,
    };

    let driver = Driver { settings: &settings, http, feed, storage, relay };
    driver.add_reference_data().await.context("cannot add reference data")?;
    results::print(&take_turns(&driver, &gateways).await?, &gateways);
    if settings.storage.is_none() {
        let sizes = fs::read_dir(data.path())?.map(|file| Ok(file?.metadata()?.len()));
        println!("embedded storage: {:.0} MB on disk", sizes.sum::<Result<u64>>()? as f64 / 1e6);
    }
    Ok(())
}

async fn take_turns(driver: &Driver<'_>, gateways: &[Gateway]) -> Result<Results> {
    let settings = driver.settings;
    let usual = &Workload::value_variants()[..Workload::LinkedFirstLoad as usize];
    let wanted = if settings.only.is_empty() { usual } else { &settings.only };
    let with_forerunners =
        |&last| std::iter::successors(Some(last), |own: &Workload| own.follows());
    let workloads: BTreeSet<Workload> = wanted.iter().flat_map(with_forerunners).collect();
    let word: String = std::iter::repeat_with(fastrand::lowercase).take(5).collect();

    let mut results = Results::new();
    let mut order: Vec<_> = gateways.iter().enumerate().collect();
    for round in 0..=settings.rounds.get() {
        for &workload in &workloads {
            for &(position, gateway) in &order {
                let (sets, tally) = match round {
                    0 => (settings.warm_up, &mut Tally::default()),
                    _ => (settings.sets.get(), results.entry((workload, position)).or_default()),
                };
                let run = format!("{word}{round}g{position}");
                driver.take_turn(gateway, workload, &run, sets, tally).await?;
            }
        }
        // Storage grows, and still works on a turn when it is over. Neither should favour one gateway.
        order.reverse();
    }
    Ok(results)
}
