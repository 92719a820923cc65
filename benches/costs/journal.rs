//! What `--journal` costs a load, and how fast `undo` is.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::{
    feed::{Feed, Workload::*},
    loader::{Loader, Run},
    records,
    settings::Settings,
    table::{self, megabytes},
};

/// Of all rounds.
#[derive(Clone, Copy, Default)]
struct Total {
    time: Duration,
    cpu: Duration,
    peak_bytes: usize,
}

impl Total {
    fn add(&mut self, run: &Run) {
        self.time += run.time;
        self.cpu += run.cpu;
        self.peak_bytes = self.peak_bytes.max(run.peak_bytes);
    }

    fn cells(self, sets: usize) -> [String; 3] {
        [
            format!("{:.0}", sets as f64 / self.time.as_secs_f64()),
            format!("{:.2}", 1000.0 * self.cpu.as_secs_f64() / sets as f64),
            megabytes(self.peak_bytes),
        ]
    }
}

pub(crate) async fn print(settings: &Settings, feed: &Feed) -> Result<()> {
    let loader = Loader::beside_storage(settings, feed).await?;
    let (sets, rounds) = (settings.sets.get(), settings.rounds.get());
    let loads = [
        ("First load", FirstLoad, "/metrics/INSTANCE/CREATE/COMPLETED"),
        ("Every tenth title changed", TenthChanged, "/unchanged/INSTANCE"),
        ("Withdrawal of all holdings", Withdrawal, "/metrics/HOLDINGS_RECORD/DELETE/COMPLETED"),
    ];
    let (mut totals, mut undone) = ([[Total::default(); 2]; 3], [Total::default(); 3]);
    let mut sizes = [0; 3];
    for round in 0..rounds {
        let words = [records::fresh_word(), records::fresh_word()];
        for (number, (title, workload, expected)) in loads.into_iter().enumerate() {
            // They take turns at being first.
            for side in [round % 2, 1 - round % 2] {
                loader.write_feed(feed, workload, &words[side], sets)?;
                let flags = [String::new(), format!("--journal {round}-{number}")];
                let run = loader.run(&format!("load feed.jsonl {}", flags[side]))?;
                ensure!(2 * run.count(expected) > sets, "{title}: {}", run.result["causes"]);
                totals[number][side].add(&run);
            }
            sizes[number] += loader.size_of(&format!("{round}-{number}"));
        }
        for (number, total) in undone.iter_mut().enumerate().rev() {
            let run = loader.run(&format!("undo {round}-{number}"))?;
            ensure!(run.result["failed"] == 0, "undo: {}", run.result["causes"]);
            total.add(&run);
        }
    }
    let caption = "Each has three figures: without a journal, with one, and for the undo.";
    let columns = ["Load", "Sets a second", "CPU, ms a set", "Peak memory", "Journal, bytes a set"];
    table::begin("Journal and undo", caption, &columns);
    for (number, (title, ..)) in loads.into_iter().enumerate() {
        let [without, with] = totals[number];
        let all = [without, with, undone[number]].map(|total| total.cells(sets * rounds));
        let mut cells =
            Vec::from_iter((0..3).map(|at| all.each_ref().map(|own| &*own[at]).join(", ")));
        cells.push((sizes[number] / (sets * rounds)).to_string());
        table::row(title, &cells);
    }
    Ok(())
}
