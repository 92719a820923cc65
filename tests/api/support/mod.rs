//! What every test needs: a running process and a client for it.

mod client;
mod process;

pub(crate) use client::{Client, Reply};
pub(crate) use process::Process;
