//! The command `convert`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use super::{
    error::Error,
    source::Source,
    terminal::{is_closed_pipe, printable},
};
use crate::{
    input::{Content, Entry, Input, on_one_line},
    model::parse::Envelope,
};

pub(super) fn run(source: &Source) -> Result<ExitCode, Error> {
    match write_all(source.open()?) {
        Err(Error::Io(error)) if is_closed_pipe(&error) => Ok(ExitCode::SUCCESS),
        written => written.map(|broken| u8::from(broken > 0).into()),
    }
}

/// Returns how many entries could not be read.
fn write_all(mut input: Input) -> Result<u64, Error> {
    let (mut output, mut broken) = (BufWriter::new(io::stdout().lock()), 0);
    let mut envelope = (None, Envelope::default());
    while let Some(entry) = input.next()? {
        let say = |level, text: &str| {
            let _ = writeln!(
                io::stderr(),
                "{level}: {}",
                printable(&format!("{}: {text}", entry.origin))
            );
        };
        entry.row.iter().flat_map(|row| &row.warnings).for_each(|own| say("warning", &own.message));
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
        Content::Delete(_) if envelope.is_partial() => return Err(Envelope::NO_DELETES.to_owned()),
        _ if !envelope.is_sound() => return Ok(entry.to_line()),
        Content::Set(set) => ("", set, "\n"),
        Content::Delete(request) => (r#"{"delete":"#, request, "}\n"),
    };
    let body = envelope.standalone(body.to_owned());
    Ok([start.as_bytes(), &on_one_line(body.get().as_bytes()), end.as_bytes()].concat())
}
