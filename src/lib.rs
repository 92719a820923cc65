//! Upserts record sets into FOLIO inventory.
//!
//! The product is the `inventory-gateway` binary and its HTTP API; [`run`] is all
//! that the library exposes. `docs/architecture.md` maps the modules.

mod cli;
mod compute;
mod embedded;
mod engine;
mod folio;
mod http;
mod import;
mod input;
mod model;
mod pattern;
mod plan;
mod queue;
mod scratch;
mod sqlite_format;
mod telemetry;
mod xslt;

pub use cli::run;
