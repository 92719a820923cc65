//! `convert` with a MARC file: records for each second of CPU, beside another reader.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};

use crate::{
    loader::{begin_rates, watch},
    settings::Settings,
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
        let (status, run) = watch(command.arg(&path).stdout(Stdio::null()))?;
        ensure!(status.success(), "{title}: {status}");
        run.print_rate(title, records);
        Ok(())
    };
    begin_rates("MARC");
    let mut convert = Command::new(&settings.binary);
    convert.arg("convert").args(settings.marc_flags.split_whitespace());
    row("convert", convert, settings.records.get())?;
    settings.beside.iter().try_for_each(|line| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec {line} \"$0\"")]);
        row("--beside", shell, settings.records.get().min(MOST_BESIDE))
    })
}
