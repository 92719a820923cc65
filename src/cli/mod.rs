//! The command line.

mod access;
mod aid;
mod convert;
mod engine_settings;
mod error;
mod export;
mod import_settings;
mod job;
mod journal;
mod links;
mod load;
mod logging;
mod marc;
mod place;
mod pull;
mod release;
mod scheme;
mod sending;
mod serve;
mod settings;
mod signals;
mod source;
mod state;
mod terminal;
mod undo;
mod xslt;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser};

use self::{
    error::Error,
    settings::{Cli, Command},
};

const COULD_NOT_RUN: u8 = 2;

/// Runs the command line of this process.
#[must_use]
pub fn run() -> ExitCode {
    execute(Cli::parse()).unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "error: {error}");
        ExitCode::from(COULD_NOT_RUN)
    })
}

fn execute(cli: Cli) -> Result<ExitCode, Error> {
    let runtime = tokio::runtime::Runtime::new()?;
    match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Serve(settings) => runtime.block_on(serve::gateway(settings))?,
        Command::Storage(settings) => runtime.block_on(serve::storage(settings))?,
        Command::Load(settings) => return runtime.block_on(load::run(*settings)),
        Command::Undo(settings) => return runtime.block_on(undo::run(*settings)),
        Command::Export(settings) => runtime.block_on(export::run(settings))?,
        Command::Convert(settings) => return convert::run(&settings),
        Command::Profile { name } => marc::print_profile(name.as_deref())?,
        Command::Pull(settings) => return runtime.block_on(pull::run(settings)),
        Command::Links(settings) => return links::run(&settings),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Cli::command(),
                env!("CARGO_PKG_NAME"),
                &mut script,
            );
            terminal::unless_closed_pipe(io::stdout().write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
