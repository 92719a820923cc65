//! The command that takes up a load where it stopped.

use crate::cli::load::Load;

/// The command line of this process without its token. The brake has only what is left of its
/// allowance, and the report another name, so that the first part's is not overwritten.
pub(super) fn command(settings: &Load, skip: u64, deleted: u64) -> String {
    let mut changed = vec![("--skip", skip.to_string())];
    if let Some(limit) = settings.max_deletes {
        changed.push(("--max-deletes", (limit as u64).saturating_sub(deleted).to_string()));
    }
    if let Some(path) = &settings.report {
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
