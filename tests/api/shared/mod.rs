//! The shared index.

pub(crate) mod isolation;
mod keys;
mod ownership;
mod pairing;
mod shifts;
mod transfers;
mod with_hrids;
