//! The rate of the XML import: `cargo bench --bench imports -- --help`.

mod channel;
#[expect(dead_code, reason = "the other benchmarks use the rest")]
#[path = "../workloads/process.rs"]
mod process;

use std::{
    collections::BTreeMap,
    fs,
    path::PathBuf,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use regex::Regex;

use self::{channel::Channel, process::THIS_BUILD};

/// Before a PICA record's own number, a copy's, a barcode, and a link to another title.
const PICA: &str = r#"<identifier>|code="9">|tag="(?:003@|203@)"[^>]*>\s*<subfield code="0">|tag="209G"[^>]*>\s*<subfield code="a">"#;

/// Measures running modules on one storage, taking turns. It leaves its records and channels there.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench imports --")]
pub(crate) struct Settings {
    /// A module that follows X-Okapi-Url and has a database, with its process id for CPU and memory
    #[arg(long = "module", value_name = "URL,PID", required = true)]
    modules: Vec<String>,

    /// It must need no token
    #[arg(long, value_name = "URL")]
    storage: String,

    #[arg(long, default_value = "bench")]
    tenant: String,

    /// A collection of <record>s in UTF-8, which are repeated under new identifiers
    #[arg(long, value_name = "FILE")]
    xml: PathBuf,

    /// Once for each step
    #[arg(long, value_name = "FILE")]
    xslt: Vec<PathBuf>,

    /// What stands before each identifier in a record
    #[arg(long, default_value = PICA, value_name = "REGEX")]
    before_identifier: Regex,

    /// In each file
    #[arg(long, default_value_t = 2000)]
    records: usize,

    /// After a first one with 400 records, which is not measured
    #[arg(long, default_value_t = 2)]
    rounds: usize,

    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

const WORKLOADS: [&str; 2] = ["First import", "Unchanged"];

#[derive(Default)]
struct Sum {
    times: Vec<Duration>,
    cpu: Duration,
    failed: u64,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (settings, mut channels) = (Settings::parse(), Vec::new());
    for module in &settings.modules {
        let (address, pid) = module.split_once(',').context("--module is URL,PID")?;
        channels.push((Channel::create(address, &settings).await?, pid.parse()?));
    }
    let (mut sums, mut size) = (BTreeMap::<_, Sum>::new(), 0);
    for round in 0..=settings.rounds {
        let records = if round == 0 { 400 } else { settings.records };
        for (channel, pid) in &channels {
            let file = settings.file(records)?;
            size = file.len();
            for workload in WORKLOADS {
                let cpu = || process::cpu_time(*pid).context("no such process");
                let (before, (time, failed)) = (cpu()?, channel.import(&file, records).await?);
                if round > 0 {
                    let sum = sums.entry((workload, channel.address.clone())).or_default();
                    (sum.cpu, sum.failed) = (sum.cpu + cpu()? - before, sum.failed + failed);
                    sum.times.push(time);
                }
            }
        }
        for (workload, time) in
            WORKLOADS.into_iter().zip(settings.load(records)?).filter(|_| round > 0)
        {
            sums.entry((workload, "load of ready-made sets".to_owned()))
                .or_default()
                .times
                .push(time);
        }
        // Storage grows, which should favour neither.
        channels.reverse();
    }
    println!("{} records, {:.1} MiB a file\n", settings.records, size as f64 / 1_048_576.0);
    println!(
        "| Workload | By | Records a second | Round by round | CPU, ms a record | Failed |\n|---|---|---|---|---|---|"
    );
    for ((workload, by), Sum { times, cpu, failed }) in sums {
        let rate = |time: &Duration| format!("{:.0}", settings.records as f64 / time.as_secs_f64());
        let (mean, each) = (
            times.iter().sum::<Duration>() / times.len() as u32,
            Vec::from_iter(times.iter().map(rate)),
        );
        let cpu = cpu.as_secs_f64() * 1e3 / (settings.records * times.len()) as f64;
        let cpu = if cpu > 0.0 { format!("{cpu:.2}") } else { "not measured".to_owned() };
        println!(
            "| {workload} | {by} | {} | {} | {cpu} | {failed} |",
            rate(&mean),
            each.join(", ")
        );
    }
    for (channel, pid) in channels {
        println!(
            "\n{}: at most {} MB",
            channel.address,
            process::peak_bytes(pid).unwrap_or_default() / 1_000_000
        );
    }
    Ok(())
}

impl Settings {
    /// With identifiers that storage does not have yet.
    fn file(&self, records: usize) -> Result<String> {
        let text = fs::read_to_string(&self.xml)?;
        let (start, end) =
            text.find("<record").zip(text.rfind("</record>")).context("--xml has no <record>")?;
        let (word, end) = (word(), end + "</record>".len());
        let sample = Vec::from_iter(text[start..end].split_inclusive("</record>"));
        let copy = |at: usize| {
            self.before_identifier.replace_all(
                sample[at % sample.len()],
                format!("${{0}}{word}{}x", at / sample.len()),
            )
        };
        Ok([&text[..start], &(0..records).map(copy).collect::<String>(), &text[end..]].concat())
    }

    /// What storage allows: the times of two loads that have no XML to transform, and no books to keep.
    fn load(&self, records: usize) -> Result<[Duration; 2]> {
        let folder = tempfile::tempdir()?;
        let (xml, sets) = (folder.path().join("records.xml"), folder.path().join("sets.jsonl"));
        fs::write(&xml, self.file(records)?)?;
        let mut convert = Command::new(THIS_BUILD);
        convert.arg("convert").arg(xml).stdout(fs::File::create(&sets)?).stderr(Stdio::null());
        self.xslt.iter().for_each(|step| _ = convert.arg("--xslt").arg(step));
        ensure!(convert.status()?.success(), "convert has failed");
        let load = || {
            let (began, mut load) = (Instant::now(), Command::new(THIS_BUILD));
            let output = load
                .arg("load")
                .arg(&sets)
                .args(["--storage-url", &self.storage, "--tenant", &self.tenant])
                .output()?;
            ensure!(output.status.success(), "load: {}", String::from_utf8_lossy(&output.stderr));
            Ok(began.elapsed())
        };
        Ok([load()?, load()?])
    }
}

fn word() -> String {
    std::iter::repeat_with(fastrand::lowercase).take(5).collect()
}
