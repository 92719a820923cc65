//! How the gateway's cost follows the size of a request: `cargo bench --bench costs -- --help`.

mod cpu;
mod distance;
#[path = "../workloads/feed.rs"]
mod feed;
#[path = "../workloads/feed_files.rs"]
mod feed_files;
mod growth;
mod journal;
mod loader;
mod marc;
mod memory;
mod neighbours;
mod nightly;
mod probe;
#[path = "../workloads/process.rs"]
mod process;
mod records;
#[path = "../workloads/reference.rs"]
mod reference;
#[expect(dead_code, reason = "the other benchmark uses the rest")]
#[path = "../workloads/relay.rs"]
mod relay;
mod request;
mod rig;
mod settings;
mod shapes;
mod staff;
mod table;
mod tables;
mod tenant;
mod xslt;

use anyhow::{Result, ensure};
use clap::Parser;

use self::{
    feed::Feed,
    rig::Rig,
    settings::{Part, Settings},
};

#[tokio::main]
async fn main() -> Result<()> {
    let settings = Settings::parse();
    let feed = settings.files.feed()?;
    let mut failed = 0;
    for part in settings.parts()? {
        if let Err(error) = print(part, &settings, &feed).await {
            eprintln!("{error:#}");
            failed += 1;
        }
    }
    ensure!(failed == 0, "{failed} of the tables lack figures");
    Ok(())
}

async fn print(part: Part, settings: &Settings, feed: &Feed) -> Result<()> {
    // Storage of its own, so that no part is slowed by the records of another.
    let rig = || Rig::embedded(&settings.binary);
    match part {
        Part::Growth => growth::print(&rig().await?, settings.size.into()).await,
        Part::Memory => memory::print(&rig().await?, feed).await,
        Part::Neighbours => neighbours::print(&rig().await?, feed).await,
        Part::Distance => distance::print(settings, feed).await,
        Part::Tables => tables::print(settings).await,
        Part::Marc => marc::print(settings),
        Part::Xslt => xslt::print(settings),
        Part::Nightly => nightly::print(settings, feed).await,
        Part::Journal => journal::print(settings, feed).await,
        Part::Staff => staff::print(settings, feed).await,
    }
}
