//! Logs, on standard error.

use std::io::{IsTerminal, stderr};

use clap::{Args, ValueEnum};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

#[derive(Args)]
#[command(next_help_heading = "Logs")]
pub(super) struct Logging {
    /// off, error, warn, info or debug
    #[arg(long, env = "INVENTORY_GATEWAY_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    log_level: LevelFilter,

    /// [default: text on a terminal, else json]
    #[arg(long, env = "INVENTORY_GATEWAY_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<Format>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    pub(super) fn start(&self) {
        let on_terminal = stderr().is_terminal();
        let lines = fmt::layer().with_writer(stderr).with_target(false).with_ansi(on_terminal);
        let lines = match self.log_format.unwrap_or(if on_terminal {
            Format::Text
        } else {
            Format::Json
        }) {
            Format::Text => lines.boxed(),
            Format::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
        };
        // The libraries' own debug output would show requests, tokens included.
        let filter = Targets::new()
            .with_default(self.log_level.min(LevelFilter::WARN))
            .with_target(env!("CARGO_CRATE_NAME"), self.log_level);
        // Fails only if a program that embeds us has its own subscriber, which then serves.
        let _ = tracing_subscriber::registry().with(lines).with(filter).try_init();
    }
}
