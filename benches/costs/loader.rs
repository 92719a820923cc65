//! The commands `load` and `undo`, timed and watched.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::PathBuf,
    process::{Command, ExitStatus, Stdio},
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::{
    feed::{Feed, Workload},
    process, reference,
    rig::Rig,
    settings::Settings,
    table::{self, megabytes, seconds},
    tenant::Tenant,
};

/// Works in a folder of its own.
pub(crate) struct Loader {
    binary: String,
    folder: TempDir,
    /// Without one, embedded storage runs in the loader's process.
    target: Option<(Rig, Tenant)>,
}

pub(crate) struct Run {
    pub(crate) time: Duration,
    pub(crate) cpu: Duration,
    pub(crate) peak_bytes: usize,
    /// What `--json` prints.
    pub(crate) result: Value,
}

impl Loader {
    pub(crate) fn new(settings: &Settings, target: Option<(Rig, Tenant)>) -> Result<Self> {
        Ok(Self { binary: settings.binary.clone(), folder: tempfile::tempdir()?, target })
    }

    /// For the storage that the flags name, or else embedded storage in another process.
    pub(crate) async fn beside_storage(settings: &Settings, feed: &Feed) -> Result<Self> {
        if settings.storage.is_some() {
            return Self::new(settings, Some(Rig::given(settings, feed).await?));
        }
        let rig = Rig::embedded(&settings.binary).await?;
        let tenant = rig.tenant("bench");
        tenant.add_missing(reference::rows(feed)).await?;
        Self::new(settings, Some((rig, tenant)))
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn size_of(&self, name: &str) -> usize {
        self.path(name).metadata().map_or(0, |own| own.len() as usize)
    }

    pub(crate) fn write(&self, name: &str, lines: impl IntoIterator<Item = String>) -> Result<()> {
        let mut file = BufWriter::new(File::create(self.path(name))?);
        lines.into_iter().try_for_each(|line| writeln!(file, "{line}"))?;
        // Or the loader's first sync would wait for all of it.
        Ok(file.into_inner()?.sync_all()?)
    }

    /// Into `feed.jsonl`. `run` is a word that no other run has.
    pub(crate) fn write_feed(
        &self,
        feed: &Feed,
        workload: Workload,
        run: &str,
        sets: usize,
    ) -> Result<()> {
        let set = |n| feed.body(workload, run, n..n + 1)["inventoryRecordSets"][0].to_string();
        self.write("feed.jsonl", (0..sets).map(set))
    }

    /// `words` are parted by spaces.
    pub(crate) fn run(&self, words: &str) -> Result<Run> {
        let mut command = Command::new(&self.binary);
        command.args(words.split_whitespace()).arg("--json").current_dir(self.folder.path());
        if let Some((_, tenant)) = &self.target {
            command.args(["--storage-url", &tenant.storage, "--tenant", &tenant.name]);
            command.envs(tenant.token.as_ref().map(|token| ("INVENTORY_GATEWAY_TOKEN", token)));
        }
        let output = self.path("result.json");
        let (_, run) = watch(command.stdout(File::create(&output)?))?;
        let result: Value =
            serde_json::from_slice(&std::fs::read(output)?).with_context(|| words.to_owned())?;
        ensure!(result["stopped"].is_null(), "{words}: {}", result["stopped"]);
        Ok(Run { result, ..run })
    }
}

/// Runs a command to its end. The run has no result yet.
pub(crate) fn watch(command: &mut Command) -> Result<(ExitStatus, Run)> {
    let (started, mut peak, mut cpu) = (Instant::now(), None, None);
    let mut child = command.stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        peak = process::peak_bytes(child.id()).or(peak);
        cpu = process::cpu_time(child.id()).or(cpu);
        sleep(Duration::from_millis(10));
    }
    let (time, (peak, cpu)) = (started.elapsed(), peak.zip(cpu).context("no peak memory")?);
    Ok((child.wait()?, Run { time, cpu, peak_bytes: peak as usize, result: Value::Null }))
}

/// The table for `Run::print_rate`.
pub(crate) fn begin_rates(title: &str) {
    let columns =
        ["Program", "Records", "Time", "Records a CPU second", "Cores used", "Peak memory"];
    table::begin(title, "The file's records are repeated.", &columns);
}

impl Run {
    pub(crate) fn print_rate(&self, title: &str, records: usize) {
        let (rate, cores) =
            (records as f64 / self.cpu.as_secs_f64(), self.cpu.div_duration_f64(self.time));
        table::row(
            title,
            &[
                records.to_string(),
                seconds(self.time),
                format!("{rate:.0}"),
                format!("{cores:.1}"),
                megabytes(self.peak_bytes),
            ],
        );
    }

    /// A second.
    pub(crate) fn rate(&self, count: usize) -> f64 {
        count as f64 / self.time.as_secs_f64()
    }

    /// `path` leads into the result.
    pub(crate) fn count(&self, path: &str) -> usize {
        self.result.pointer(path).and_then(Value::as_u64).unwrap_or_default() as usize
    }
}
