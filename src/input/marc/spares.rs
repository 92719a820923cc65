//! Small vectors that a thread uses again. A record needs about a hundred.

use std::cell::RefCell;

const MOST: usize = 256;
const LARGEST: usize = 64;

/// `T` is the element with `'static` for its lifetime, which an empty vector can have.
pub(super) struct Spares<T>(RefCell<Vec<Vec<T>>>);

impl<T> Spares<T> {
    pub(super) const fn new() -> Self {
        Self(RefCell::new(Vec::new()))
    }

    pub(super) fn take(&self) -> Vec<T> {
        self.0.borrow_mut().pop().unwrap_or_default()
    }

    pub(super) fn keep<Used>(&self, used: impl Iterator<Item = Vec<Used>>) {
        let mut spares = self.0.borrow_mut();
        let room = MOST - spares.len();
        let worthy = used.filter(|own| (1..=LARGEST).contains(&own.capacity())).take(room);
        for mut own in worthy {
            own.clear();
            // Collecting elements of the same size keeps the allocation.
            spares.push(own.into_iter().map_while(|_| None).collect());
        }
    }
}
