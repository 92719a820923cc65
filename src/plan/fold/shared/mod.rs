//! The shared schemes: the instance is found by its match key, and each library's record
//! changes only its own holdings, on that instance and on those that its key has left.

pub(super) mod ids;
pub(super) mod instance;
mod likeness;
mod located;
pub(super) mod owner;
pub(super) mod pairing;
pub(super) mod roster;
pub(super) mod transfers;
pub(super) mod withdrawal;
