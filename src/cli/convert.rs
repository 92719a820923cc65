//! The command `convert`.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::Args;

use super::{
    engine_settings::CareSettings,
    error::Error,
    marc::{Aim, Prepared},
    release::ReleaseSetting,
    scheme::SchemeSetting,
    source::Source,
    terminal::{is_closed_pipe, printable},
    xslt::ALL_FILTERED,
};
use crate::{
    input::{
        Content, Entry, Input, on_one_line,
        xml::{self, Goal},
    },
    model::parse::Envelope,
};

const BUFFER: usize = 256 << 10;

#[derive(Args)]
pub(super) struct Convert {
    #[command(flatten)]
    scheme: SchemeSetting,

    #[command(flatten)]
    release: ReleaseSetting,

    #[command(flatten)]
    source: Source,

    /// Reference data as JSON, for the UUIDs in the sets [default: names instead of UUIDs]
    #[arg(long, env = "INVENTORY_GATEWAY_REFERENCE", value_name = "FILE", help_heading = "MARC")]
    reference: Option<PathBuf>,

    /// Print the XML that this step gives, instead of record sets. 0 shows what the first step gets.
    #[arg(long, env = "INVENTORY_GATEWAY_UNTIL_STEP", value_name = "N", help_heading = "XML")]
    until_step: Option<usize>,

    #[command(flatten)]
    care: CareSettings,
}

pub(super) fn run(settings: &Convert) -> Result<ExitCode, Error> {
    let mut input = settings.source.open(settings.until_step.map_or(Goal::RecordSet, Goal::Xml))?;
    let aim = Aim { scheme: settings.scheme.get(), care: settings.care };
    let wishes = settings.source.marc.wishes(&input, aim)?;
    let marc = wishes
        .map(|own| own.by_themselves(settings.reference.as_deref(), settings.release.edition()))
        .transpose()?;
    if let Some(Prepared { conversion, notices }) = &marc {
        notices.iter().for_each(|notice| say("note", notice));
        input.convert_marc_by(conversion.clone());
    }
    let output = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    let write = if settings.until_step.is_some() { write_xml } else { write_sets };
    let broken = match write(input, output) {
        Err(Error::Io(error)) if is_closed_pipe(&error) => return Ok(ExitCode::SUCCESS),
        written => written?,
    };
    if let Some((unmapped, doubt)) = marc.map(|own| own.conversion.findings()) {
        doubt.iter().for_each(|doubt| say("note", doubt));
        if !unmapped.is_empty() {
            let _ = write!(io::stderr(), "{unmapped}");
        }
    }
    Ok(u8::from(broken > 0).into())
}

fn say(level: &str, text: &str) {
    let _ = io::stderr().write_all(format!("{level}: {}\n", printable(text)).as_bytes());
}

fn say_of(entry: &Entry, level: &str, text: &str) {
    say(level, &format!("{}: {text}", entry.origin));
}

/// Returns how many entries could not be read.
fn write_xml(mut input: Input, output: impl Write) -> Result<u64, Error> {
    let (mut writer, mut broken) = (xml::Writer::new(output), 0);
    while let Some(entry) = input.next()? {
        entry.warnings().iter().for_each(|own| say_of(&entry, "warning", &own.message));
        if let Content::Broken(fault) = entry.content() {
            broken += 1;
            say_of(&entry, "error", &fault);
        }
        entry.xml().iter().flat_map(|own| &own.output).try_for_each(|own| writer.add(own))?;
    }
    writer.finish()?;
    Ok(broken)
}

/// Likewise.
fn write_sets(mut input: Input, mut output: impl Write) -> Result<u64, Error> {
    let (mut entries, mut filtered, mut broken) = (0_u64, 0, 0);
    let mut envelope = (None, Envelope::default());
    while let Some(entry) = input.next()? {
        let say = |level, text: &str| say_of(&entry, level, text);
        (entries, filtered) = (entries + 1, filtered + u64::from(entry.is_filtered()));
        entry.warnings().iter().for_each(|own| say("warning", &own.message));
        entry.marc().and_then(|source| source.flaw.as_ref()).inspect(|flaw| say("warning", flaw));
        if let (Some(set), None) = (entry.mapped_set(), &entry.envelope) {
            [set, b"\n"].into_iter().try_for_each(|part| output.write_all(part))?;
            continue;
        }
        if entry.envelope != envelope.0 {
            envelope = (
                entry.envelope.clone(),
                entry.envelope.as_deref().map(Envelope::of).unwrap_or_default(),
            );
        }
        match line(&entry, &envelope.1) {
            Ok(line) => output.write_all(&line)?,
            Err(fault) => {
                broken += 1;
                say("error", &fault);
            }
        }
    }
    output.flush()?;
    match filtered {
        0 => {}
        _ if filtered == entries => say("note", ALL_FILTERED),
        _ => say("note", &format!("The stylesheets filtered out {filtered} of {entries} records.")),
    }
    Ok(broken)
}

/// With its instructions in it. What a set cannot say of its batch stays beside it.
fn line(entry: &Entry, envelope: &Envelope) -> Result<Vec<u8>, String> {
    let (start, body, end) = match entry.content() {
        Content::Broken(fault) => return Err(fault),
        Content::Nothing => return Ok(Vec::new()),
        Content::Delete(_) if envelope.is_partial() => return Err(Envelope::NO_DELETES.to_owned()),
        _ if !envelope.is_sound() => return Ok(entry.to_line()),
        Content::Set(set) => ("", set, "\n"),
        Content::Delete(request) => (r#"{"delete":"#, request, "}\n"),
    };
    let body = envelope.standalone(body.to_owned());
    Ok([start.as_bytes(), &on_one_line(body.get().as_bytes()), end.as_bytes()].concat())
}
