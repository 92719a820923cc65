//! `load --state` against a plain reload.

use anyhow::{Result, ensure};

use crate::{
    feed::{Feed, Workload::*},
    loader::Loader,
    records,
    settings::Settings,
    table::{self, megabytes, seconds},
};

pub(crate) async fn print(settings: &Settings, feed: &Feed) -> Result<()> {
    let loader = Loader::beside_storage(settings, feed).await?;
    let (word, sets) = (records::fresh_word(), settings.sets.get());
    loader.write_feed(feed, FirstLoad, &word, sets)?;
    let caption = format!("{sets} sets in {}.", megabytes(loader.size_of("feed.jsonl")));
    let columns = ["Load", "Remembered", "Time", "Sets a second", "CPU", "Peak memory", "State"];
    table::begin("A feed with a state", &caption, &columns);

    let row = |title: &str, flags: &str, expected: &str| {
        let run = loader.run(&format!("load feed.jsonl {flags}"))?;
        // Real feeds have some bad records.
        ensure!(2 * run.count(expected) > sets, "{title}: {}", run.result["causes"]);
        let cells = [
            run.count("/remembered").to_string(),
            seconds(run.time),
            format!("{:.0}", run.rate(sets)),
            seconds(run.cpu),
            megabytes(run.peak_bytes),
            megabytes(loader.size_of("state")),
        ];
        table::row(title, &cells);
        Ok(())
    };
    row("First load", "--state state", "/metrics/INSTANCE/CREATE/COMPLETED")?;
    row("The night after it", "--state state", "/remembered")?;
    for _ in 0..settings.rounds.get() {
        row("Unchanged, without a state", "", "/unchanged/INSTANCE")?;
        row("Unchanged", "--state state", "/remembered")?;
        row("Unchanged, with `--recheck 0`", "--state state --recheck 0", "/remembered")?;
    }
    loader.write_feed(feed, TenthChanged, &word, sets)?;
    row("Every tenth title changed", "--state state", "/remembered")
}
