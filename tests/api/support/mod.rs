//! What every test needs: a running process and a client for it.

mod client;
mod database;
pub(crate) mod fixtures;
mod gateway;
pub(crate) mod members;
mod process;
pub(crate) mod relay;

pub(crate) use client::{Client, Reply};
pub(crate) use database::Database;
pub(crate) use gateway::{Gateway, Stored};
pub(crate) use process::Process;
#[cfg(unix)]
pub(crate) use process::signal;
