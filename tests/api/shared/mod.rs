//! The shared index.

pub(crate) mod isolation;
mod keys;
mod ownership;
mod pairing;
mod shifts;
mod with_hrids;
