//! How far a load is, and how long it will take.

use std::{sync::atomic::Ordering, time::Duration};

use indicatif::{HumanCount, HumanDuration};

use crate::{cli::terminal::Meter, input::Extent};

pub(super) struct Progress {
    pub(super) meter: Meter,
    extent: Extent,
    skipped: u64,
}

impl Progress {
    pub(super) fn new(extent: Extent, skipped: u64) -> Self {
        Self { meter: Meter::new(extent.size), extent, skipped }
    }

    pub(super) fn show(&mut self, entries: u64, failed: u64) {
        // Reading runs ahead of the work, so it only tells how long an entry is.
        let [bytes_read, entries_read] = [&self.extent.bytes_read, &self.extent.entries_read]
            .map(|count| count.load(Ordering::Relaxed) as f64);
        let bytes_each = bytes_read / entries_read.max(1.0);
        let bytes_done = (self.skipped + entries) as f64 * bytes_each;
        let left = self.extent.size.and_then(|size| {
            let entries_left = (size as f64 - bytes_done).max(0.0) / bytes_each;
            Duration::try_from_secs_f64(
                self.meter.elapsed().as_secs_f64() * entries_left / entries as f64,
            )
            .ok()
        });
        let line = self.state(entries, failed)
            + &left.map(|left| format!(", {} left", HumanDuration(left))).unwrap_or_default();
        self.meter.show(bytes_done as u64, line);
    }

    pub(super) fn finish(&mut self, entries: u64, failed: u64) {
        if !self.meter.clear() {
            self.meter.say(&self.state(entries, failed));
        }
    }

    fn state(&self, entries: u64, failed: u64) -> String {
        let rate = self.meter.per_second(entries);
        format!("{} done, {} failed, {rate:.0}/s", HumanCount(entries), HumanCount(failed))
    }
}
