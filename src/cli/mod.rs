//! The command line.

mod access;
mod engine_settings;
mod export;
mod load;
mod logging;
mod release;
mod serve;
mod settings;
mod signals;
mod terminal;

use std::{
    io::{self, Write},
    net::SocketAddr,
    path::PathBuf,
    process::ExitCode,
};

use clap::{CommandFactory, Parser};

use self::settings::{Cli, Command};
use crate::{embedded::OpenError, folio::Outage};

const COULD_NOT_RUN: u8 = 2;

/// Why a command could not run.
#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("cannot listen on {address}: {source}. Choose another port with {flag}.")]
    Listen { address: SocketAddr, flag: &'static str, source: io::Error },
    #[error(
        "cannot log in as {username} at the tenant {tenant}, which --login-tenant can change: {outage}"
    )]
    Login { username: String, tenant: String, outage: Outage },
    #[error("{} failed: {}", .0.call, .0)]
    Outage(#[from] Outage),
    #[error(transparent)]
    Input(#[from] crate::input::InputError),
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error(transparent)]
    Storage(#[from] OpenError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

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
        Command::Load(settings) => return runtime.block_on(load::run(settings)),
        Command::Export(settings) => runtime.block_on(export::run(settings))?,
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
