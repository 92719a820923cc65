//! The shared index.

pub(crate) mod isolation;
mod keys;
mod ownership;
mod pairing;
mod partial;
mod shifts;
mod transfers;
mod with_hrids;
