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
};
use crate::{
    input::{Content, Entry, Input, on_one_line},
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

    #[command(flatten)]
    care: CareSettings,
}

pub(super) fn run(settings: &Convert) -> Result<ExitCode, Error> {
    let mut input = settings.source.open()?;
    let aim = Aim { scheme: settings.scheme.get(), care: settings.care };
    let wishes = settings.source.marc.wishes(&input, aim)?;
    let marc = wishes
        .map(|own| own.by_themselves(settings.reference.as_deref(), settings.release.edition()))
        .transpose()?;
    if let Some(Prepared { conversion, notices }) = &marc {
        notices.iter().for_each(|notice| say("note", notice));
        input.convert_marc_by(conversion.clone());
    }
    let broken = match write_all(input) {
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

/// Returns how many entries could not be read.
fn write_all(mut input: Input) -> Result<u64, Error> {
    let (mut output, mut broken) = (BufWriter::with_capacity(BUFFER, io::stdout().lock()), 0);
    let mut envelope = (None, Envelope::default());
    while let Some(entry) = input.next()? {
        let say = |level, text: &str| say(level, &format!("{}: {text}", entry.origin));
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
