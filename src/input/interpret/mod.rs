//! From entries to the batches that are sent, for a load and for an import alike.

mod advice;
mod cutter;
mod disagreements;
mod hrids;
mod reading;
mod register;
mod takers;

pub(crate) use self::{
    cutter::{BYTES_PER_BATCH, Batching, Cutter, Filling, Gatherer},
    reading::{Interpreter, Meaning, Reading},
};
