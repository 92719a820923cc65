//! Writes or deletes many records in few calls, so that a bad one costs only itself.

mod errand;
mod parcels;
mod recheck;
mod send;
mod unexplained;

pub(super) use self::send::write_all;
