//! `convert` with a MARC file: records for each second of CPU, beside another reader.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};

use crate::{
    loader::{Run, watch},
    settings::Settings,
    table::{self, megabytes, seconds},
};

const END_OF_RECORD: u8 = 0x1d;
/// Enough for a slow reader's rate.
const MOST_BESIDE: usize = 30_000;

pub(crate) fn print(settings: &Settings) -> Result<()> {
    let sample = fs::read(settings.marc.as_ref().context("marc needs --marc")?)?;
    let sample = Vec::from_iter(
        sample
            .split_inclusive(|byte| *byte == END_OF_RECORD)
            .filter(|own| own.ends_with(&[END_OF_RECORD])),
    );
    ensure!(!sample.is_empty(), "--marc takes a file in ISO 2709");
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("records.mrc");
    let row = |title: &str, mut command: Command, records: usize| {
        let mut file = BufWriter::new(File::create(&path)?);
        sample.iter().cycle().take(records).try_for_each(|record| file.write_all(record))?;
        file.into_inner()?.sync_all()?;
        let (status, Run { time, cpu, peak_bytes, .. }) =
            watch(command.arg(&path).stdout(Stdio::null()))?;
        ensure!(status.success(), "{title}: {status}");
        let (rate, cores) = (records as f64 / cpu.as_secs_f64(), cpu.div_duration_f64(time));
        table::row(
            title,
            &[
                records.to_string(),
                seconds(time),
                format!("{rate:.0}"),
                format!("{cores:.1}"),
                megabytes(peak_bytes),
            ],
        );
        Ok(())
    };
    let columns =
        ["Reader", "Records", "Time", "Records a CPU second", "Cores used", "Peak memory"];
    table::begin("MARC", "The file's records are repeated.", &columns);
    let mut convert = Command::new(&settings.binary);
    convert.arg("convert").args(settings.marc_flags.split_whitespace());
    row("convert", convert, settings.records.get())?;
    settings.beside.iter().try_for_each(|line| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec {line} \"$0\"")]);
        row("--beside", shell, settings.records.get().min(MOST_BESIDE))
    })
}
