//! Tests through the real binary: servers on free ports, over embedded storage.
#![allow(clippy::unwrap_used, clippy::panic)]

mod hrid;
mod model;
mod server;
mod storage;
mod support;
