//! Upserts record sets into FOLIO inventory.
//!
//! The product is the `inventory-gateway` binary and its HTTP API; [`run`] is all
//! that the library exposes. `docs/architecture.md` maps the modules.

mod cli;
mod embedded;
mod model;

pub use cli::run;
