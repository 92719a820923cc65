//! `convert` with stylesheets: records for each second of CPU, beside xsltproc.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{
    loader::{Run, begin_rates, watch},
    settings::Settings,
};

/// Enough for its rate, and for the time that it takes to compile not to count.
const MOST_FOR_XSLTPROC: usize = 4_000;
const DECLARATION: &str = "<?xml ";

/// A collection, cut into what stands before its records, those, and what follows them.
struct Sample<'a>(&'a str, Vec<&'a str>, &'a str);

pub(crate) fn print(settings: &Settings) -> Result<()> {
    let text = fs::read_to_string(settings.xml.as_ref().context("xslt needs --xml")?)?;
    let ends = text.find("<record").zip(text.rfind("</record>"));
    let (start, end) = ends
        .map(|(start, end)| (start, end + "</record>".len()))
        .context("--xml has no <record>")?;
    let sample = Sample(
        &text[..start],
        text[start..end].split_inclusive("</record>").collect(),
        &text[end..],
    );
    let (folder, records) = (tempfile::tempdir()?, settings.records.get());

    begin_rates("XSLT");
    let path = folder.path().join("records.xml");
    sample.write(&path, 0, records)?;
    let mut convert = Command::new(&settings.binary);
    convert.arg("convert").arg(&path).stdout(Stdio::null());
    settings.xslt.iter().for_each(|step| _ = convert.arg("--xslt").arg(step));
    let (status, run) = watch(&mut convert)?;
    ensure!(status.success(), "convert: {status}");
    run.print_rate(&format!("convert, {} MB", path.metadata()?.len() / 1_000_000), records);

    let records = records.min(MOST_FOR_XSLTPROC);
    let files = Vec::from_iter((0..records).map(|at| folder.path().join(format!("{at}.xml"))));
    files.iter().enumerate().try_for_each(|(at, file)| sample.write(file, at, 1))?;
    xsltproc(&settings.xslt, &files, &path)?.print_rate("xsltproc", records);
    Ok(())
}

impl Sample<'_> {
    fn write(&self, path: &Path, first: usize, count: usize) -> Result<()> {
        let Self(before, records, after) = self;
        let records = records.iter().cycle().skip(first % records.len()).take(count);
        let mut file = BufWriter::new(File::create(path)?);
        [before]
            .into_iter()
            .chain(records)
            .chain([after])
            .try_for_each(|part| file.write_all(part.as_bytes()))?;
        Ok(file.flush()?)
    }
}

/// One process for each step, which takes each record as a document of its own.
fn xsltproc(steps: &[PathBuf], files: &[PathBuf], scratch: &Path) -> Result<Run> {
    let mut total = Run {
        time: Default::default(),
        cpu: Default::default(),
        peak_bytes: 0,
        result: Value::Null,
    };
    for step in steps {
        let mut command = Command::new("xsltproc");
        command.arg("--nonet").arg(step).args(files).stdout(File::create(scratch)?);
        let (status, run) = watch(&mut command).context("cannot run xsltproc")?;
        let output = fs::read_to_string(scratch)?;
        let documents = Vec::from_iter(output.split(DECLARATION).skip(1));
        ensure!(
            status.success() && documents.len() == files.len(),
            "xsltproc fails on {}",
            step.display()
        );
        files
            .iter()
            .zip(documents)
            .try_for_each(|(file, own)| fs::write(file, [DECLARATION, own].concat()))?;
        total = Run {
            time: total.time + run.time,
            cpu: total.cpu + run.cpu,
            peak_bytes: total.peak_bytes.max(run.peak_bytes),
            ..total
        };
    }
    Ok(total)
}
