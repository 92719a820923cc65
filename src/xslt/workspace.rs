//! The memory and the time that one record may use, in all its steps together.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use bumpalo::Bump;

use super::error::{Error, Result};

const MOST_BYTES: usize = 256 << 20;
/// A function cannot be interrupted, so this bounds its time.
const LONGEST_STRING: usize = 16 << 20;
/// Reading the clock costs as much as a few units of work.
const WORK_BETWEEN_CLOCKS: usize = 1 << 14;
const BYTES_PER_WORK: usize = 16;

/// Trees and strings live as long as it does, so they are shared and never copied.
pub(crate) struct Workspace {
    memory: Bump,
    bytes: Cell<usize>,
    trees: Cell<u32>,
    work: Cell<usize>,
    began: Instant,
    time_limit: Duration,
}

impl Workspace {
    pub(crate) fn new(time_limit: Duration) -> Self {
        Self {
            memory: Bump::with_capacity(512 << 10),
            bytes: Cell::new(0),
            trees: Cell::new(0),
            work: Cell::new(0),
            began: Instant::now(),
            time_limit,
        }
    }

    /// A unit is about a visit to a node.
    #[inline]
    pub(super) fn work(&self, units: usize) -> Result<()> {
        self.work.set(self.work.get() + units);
        if self.work.get() < WORK_BETWEEN_CLOCKS { Ok(()) } else { self.check_time() }
    }

    #[inline]
    pub(super) fn work_on(&self, text: &str) -> Result<()> {
        if text.len() > LONGEST_STRING {
            return Err(Error::stopped("a string is longer than 16 MiB"));
        }
        self.work(1 + text.len() / BYTES_PER_WORK)
    }

    #[cold]
    pub(super) fn check_time(&self) -> Result<()> {
        self.work.set(0);
        match self.began.elapsed() > self.time_limit {
            true => Err(Error::stopped(format_args!(
                "it has used up its time limit of {:?}",
                self.time_limit
            ))),
            false => Ok(()),
        }
    }

    /// To be called before the memory is taken.
    #[inline]
    pub(super) fn claim(&self, bytes: usize) -> Result<()> {
        self.check_room(bytes)?;
        self.bytes.set(self.bytes.get() + bytes);
        Ok(())
    }

    #[inline]
    pub(super) fn check_room(&self, bytes: usize) -> Result<()> {
        match bytes > MOST_BYTES - self.bytes.get() {
            true => Err(Error::stopped(
                "it has used up its limit of 256 MiB for output, temporary trees and strings",
            )),
            false => Ok(()),
        }
    }

    pub(super) fn keep<T>(&self, value: T) -> Result<&T> {
        self.claim(size_of::<T>())?;
        Ok(self.memory.alloc(value))
    }

    pub(super) fn keep_text(&self, text: &str) -> Result<&str> {
        self.claim(text.len())?;
        Ok(self.keep_claimed_text(text))
    }

    pub(super) fn keep_claimed_text(&self, text: &str) -> &str {
        self.memory.alloc_str(text)
    }

    pub(super) fn keep_claimed<T: Copy>(&self, values: &[T]) -> &[T] {
        self.memory.alloc_slice_copy(values)
    }

    pub(super) fn join<'a>(&'a self, parts: &[&'a str], separator: &str) -> Result<&'a str> {
        match parts {
            [] => Ok(""),
            [only] => Ok(only),
            _ => {
                let length =
                    |sum: usize, part: &&str| sum.saturating_add(part.len() + separator.len());
                let length = parts.iter().fold(0, length);
                self.claim(length)?;
                let mut joined =
                    bumpalo::collections::String::with_capacity_in(length, &self.memory);
                for (at, part) in parts.iter().enumerate() {
                    joined.extend((at > 0 && !separator.is_empty()).then_some(separator));
                    joined.push_str(part);
                }
                Ok(joined.into_bump_str())
            }
        }
    }

    /// Trees are in the order of their making.
    pub(super) fn next_tree(&self) -> u32 {
        self.trees.replace(self.trees.get() + 1)
    }
}
