//! The command line.

mod engine_settings;
mod logging;
mod serve;
mod settings;

use std::{io, net::SocketAddr, process::ExitCode};

use clap::Parser;

use self::settings::{Cli, Command};
use crate::embedded::OpenError;

/// Why a command could not run.
#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("cannot listen on {address}: {source}. Choose another port with {flag}.")]
    Listen { address: SocketAddr, flag: &'static str, source: io::Error },
    #[error(transparent)]
    Storage(#[from] OpenError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Runs the command line of this process.
#[must_use]
pub fn run() -> ExitCode {
    const COULD_NOT_RUN: u8 = 2;
    execute(Cli::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(COULD_NOT_RUN)
    })
}

fn execute(cli: Cli) -> Result<ExitCode, Error> {
    let runtime = tokio::runtime::Runtime::new()?;
    match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Serve(settings) => runtime.block_on(serve::gateway(settings))?,
        Command::Storage(settings) => runtime.block_on(serve::storage(settings))?,
    }
    Ok(ExitCode::SUCCESS)
}
