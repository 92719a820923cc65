//! Our own binary as a child, and what Linux tells of any process.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};

pub(crate) const THIS_BUILD: &str = env!("CARGO_BIN_EXE_inventory-gateway");

/// Killed when dropped.
pub(crate) struct Server {
    child: Child,
    pub(crate) address: String,
    /// From its start to its first answer.
    pub(crate) ready_after: Duration,
}

impl Server {
    pub(crate) async fn start(http: &reqwest::Client, binary: &str, args: &[&str]) -> Result<Self> {
        let started = Instant::now();
        let mut child = Command::new(binary)
            .args(args)
            .args(["--port", "0"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().context("no output")?).read_line(&mut line)?;
        let (_, address) = line.trim().split_once(" listening on ").context("it did not start")?;
        let mut server = Self { child, address: address.to_owned(), ready_after: Duration::ZERO };
        http.get(format!("{address}/admin/health")).send().await?.error_for_status()?;
        server.ready_after = started.elapsed();
        Ok(server)
    }

    pub(crate) fn pid(&self) -> u32 {
        self.child.id()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Both fail only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// In user and system mode, by all threads.
pub(crate) fn cpu_time(pid: u32) -> Option<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    Some(TICK * ticks.map(|ticks| ticks.parse::<u32>().ok()).sum::<Option<u32>>()?)
}

/// The most resident memory since the process started.
pub(crate) fn peak_bytes(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}
