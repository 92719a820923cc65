//! JSON files: one value, an array, JSON Lines or batches.

mod batch;
mod file;
mod split;
#[cfg(test)]
mod tests;
mod window;

pub(super) use self::{file::JsonFile, split::Piece};
