//! A process's CPU time, finely enough for a single request.

use std::{collections::HashMap, fs, path::PathBuf, time::Duration};

use anyhow::{Context, Result, ensure};

use crate::process;

/// User and system time are each rounded to 10 ms.
const ROUNDING: Duration = Duration::from_millis(20);

pub(crate) struct CpuClock {
    pid: u32,
    nanos_by_thread: HashMap<PathBuf, u64>,
    rounded: Duration,
}

impl CpuClock {
    pub(crate) fn start(pid: u32) -> Result<Self> {
        let nanos = |thread: PathBuf| {
            let schedstat = fs::read_to_string(thread.join("schedstat")).ok()?;
            Some((thread, schedstat.split_whitespace().next()?.parse().ok()?))
        };
        let threads = fs::read_dir(format!("/proc/{pid}/task"))?.flatten();
        let nanos_by_thread: HashMap<_, _> = threads.filter_map(|own| nanos(own.path())).collect();
        ensure!(nanos_by_thread.values().any(|nanos| *nanos > 0), "this kernel has no schedstat");
        Ok(Self { pid, nanos_by_thread, rounded: process::cpu_time(pid).context("no CPU time")? })
    }

    pub(crate) fn elapsed(&self) -> Result<Duration> {
        let now = Self::start(self.pid)?;
        let before = |thread| self.nanos_by_thread.get(thread).copied().unwrap_or(0);
        let spent =
            now.nanos_by_thread.iter().map(|(thread, nanos)| nanos.saturating_sub(before(thread)));
        // A thread that has ended meanwhile shows only in the rounded total.
        let at_least = now.rounded.saturating_sub(self.rounded + ROUNDING);
        Ok(Duration::from_nanos(spent.sum()).max(at_least))
    }
}
