//! How to take up a load where it stopped.

use crate::{
    cli::job::{Command, Job, stop::Stop},
    input::is_standard_input,
    model::metrics::Metrics,
};

/// A command only if running it can help. `None` if nothing is done, and there is nothing to skip.
pub(super) fn advice(job: &Job, stop: &Stop, skip: u64, done: &Metrics) -> Option<String> {
    match (job.command, stop) {
        (Command::Undo, _) => {
            return Some("To finish the undo, run the same command again.".to_owned());
        }
        (_, Stop::TooManyGone { .. }) => return None,
        _ => {}
    }
    let is_piped = job.files.iter().any(|file| is_standard_input(file) || !file.is_file());
    let next = match stop {
        _ if skip == 0 => return None,
        Stop::TooManyDeletes { .. } => "If the deletes are meant, raise the limit.".to_owned(),
        Stop::Input(_) => "Mend the input, and load it again.".to_owned(),
        _ if job.state.is_some() => "To resume, run the same command again.".to_owned(),
        _ if is_piped => format!("Send the same input again, and add --skip {skip}."),
        _ => format!("To resume, run:\n  {}", command(job, skip, done)),
    };
    Some(match skip {
        1 => format!("The first entry is done. {next}"),
        _ => format!("The first {skip} entries are done. {next}"),
    })
}

/// The command line of this process without its token. A brake has only what is left of its
/// allowance, and the report another name, so that the first part's is not overwritten.
fn command(job: &Job, skip: u64, done: &Metrics) -> String {
    let mut changed = vec![("--skip", skip.to_string())];
    for limit in &job.limits {
        let left = limit.most.saturating_sub(limit.records.deleted_in(done));
        changed.push((limit.records.flag(), left.to_string()));
    }
    if let Some(path) = &job.report {
        changed
            .push(("--report", format!("{}-from-{skip}.html", path.with_extension("").display())));
    }
    let quoted = |word: &str| shlex::try_quote(word).map_or_else(|_| word.to_owned(), Into::into);
    let mut arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    let mut words = Vec::new();
    while let Some(argument) = arguments.next() {
        let name = argument.split('=').next().unwrap_or_default();
        let is_changed = changed.iter().any(|(flag, _)| *flag == name);
        if name == argument && (is_changed || name == "--token") {
            arguments.next();
        }
        match name {
            _ if is_changed => {}
            "--token" => words.push("--token \"$TOKEN\"".to_owned()),
            _ => words.push(quoted(&argument)),
        }
    }
    let after_command = words.len().min(2);
    let flags = changed.iter().map(|(flag, value)| format!("{flag} {}", quoted(value)));
    words.splice(after_command..after_command, flags);
    words.join(" ")
}
