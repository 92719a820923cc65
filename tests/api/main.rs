//! Tests through the real binary: servers on free ports, over embedded storage.
#![allow(clippy::unwrap_used, clippy::panic)]

mod authority;
mod hrid;
mod import;
mod marc;
mod model;
mod nightly;
mod project;
mod resilience;
mod server;
mod shared;
mod shared_data;
mod storage;
mod support;
mod tables;
mod terminal;
mod undo;
mod xml;
