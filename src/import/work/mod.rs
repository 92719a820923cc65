//! The workers, which take the files of a queue down the road of every upsert.

mod batch;
mod books;
mod course;
mod dispatch;
mod outcome;
mod progress;
mod sending;
mod worker;

pub(crate) use self::dispatch::run_workers;
pub(super) use self::{
    outcome::Outcome,
    progress::Tally,
    sending::{Event, Room, Sending},
};
