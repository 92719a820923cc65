//! A queue for something scarce, in which no party has to wait behind another's backlog.

use std::{
    collections::{HashMap, VecDeque},
    iter,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::oneshot;

/// Who a share is for, such as the hash of a tenant.
pub(crate) type Party = u64;

/// Whoever uses least goes next. A share that is larger than the capacity is given when it is alone.
pub(crate) struct FairQueue(Mutex<State>);

/// Room beyond the capacity, for parties that have no share at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reserve {
    pub(crate) size: usize,
    pub(crate) largest_share: usize,
}

#[derive(Default)]
struct State {
    capacity: usize,
    reserve: Reserve,
    /// Of the capacity, and of the reserve.
    used: [usize; 2],
    parties: HashMap<Party, Line>,
    issued: u64,
}

#[derive(Default)]
struct Line {
    used: usize,
    waiting: VecDeque<Waiter>,
}

struct Waiter {
    ticket: u64,
    weight: usize,
    sender: oneshot::Sender<Share>,
}

/// Given back when dropped.
pub(crate) struct Share {
    queue: Arc<FairQueue>,
    party: Party,
    weight: usize,
    is_of_reserve: bool,
}

impl FairQueue {
    pub(crate) fn new(capacity: usize, reserve: Reserve) -> Arc<Self> {
        Arc::new(Self(Mutex::new(State { capacity, reserve, ..State::default() })))
    }

    pub(crate) async fn take(self: &Arc<Self>, party: Party, weight: usize) -> Option<Share> {
        let (sender, receiver) = oneshot::channel();
        self.change(|state| {
            state.issued += 1;
            let waiter = Waiter { ticket: state.issued, weight, sender };
            state.parties.entry(party).or_default().waiting.push_back(waiter);
        });
        receiver.await.ok()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.state().capacity
    }

    pub(crate) fn resize(self: &Arc<Self>, resize: impl FnOnce(usize) -> usize) {
        self.change(|state| state.capacity = resize(state.capacity));
    }

    fn change(self: &Arc<Self>, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        change(&mut state);
        let admitted = Vec::from_iter(iter::from_fn(|| state.admit_next()));
        // A share that nobody takes any more comes back at once, so the lock must be free.
        drop(state);
        for (party, Waiter { weight, sender, .. }, is_of_reserve) in admitted {
            let _ = sender.send(Share { queue: self.clone(), party, weight, is_of_reserve });
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn admit_next(&mut self) -> Option<(Party, Waiter, bool)> {
        self.parties.retain(|_, line| {
            while line.waiting.pop_front_if(|waiter| waiter.sender.is_closed()).is_some() {}
            line.used > 0 || !line.waiting.is_empty()
        });
        let firsts = || {
            self.parties.iter().filter_map(|(&party, line)| {
                line.waiting.front().map(|own| (line.used, own.ticket, party, own.weight))
            })
        };
        let [used, reserved] = self.used;
        let next =
            firsts().min().filter(|&(.., weight)| used == 0 || used + weight <= self.capacity);
        let room = self.reserve.largest_share.min(self.reserve.size - reserved);
        let (_, _, party, weight) = next
            .or_else(|| firsts().filter(|&(used, .., weight)| used == 0 && weight <= room).min())?;
        let line = self.parties.get_mut(&party)?;
        line.used += weight;
        self.used[usize::from(next.is_none())] += weight;
        Some((party, line.waiting.pop_front()?, next.is_none()))
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.queue.change(|state| {
            state.used[usize::from(self.is_of_reserve)] -= self.weight;
            state.parties.entry(self.party).and_modify(|line| line.used -= self.weight);
        });
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use futures::FutureExt;

    use super::*;

    fn at_once(queue: &Arc<FairQueue>, party: Party, weight: usize) -> Share {
        queue.take(party, weight).now_or_never().unwrap().unwrap()
    }

    #[test]
    fn the_party_that_uses_least_goes_ahead_of_a_backlog() {
        let queue = FairQueue::new(2, Reserve::default());
        let (first, _second) = (at_once(&queue, 1, 1), at_once(&queue, 1, 1));
        let (mut backlog, mut other) = (pin!(queue.take(1, 1)), pin!(queue.take(2, 1)));
        assert!(
            backlog.as_mut().now_or_never().is_none() && other.as_mut().now_or_never().is_none()
        );
        drop(first);
        assert!(backlog.as_mut().now_or_never().is_none());
        drop(other.now_or_never().unwrap());
        assert!(backlog.now_or_never().is_some());
    }

    #[test]
    fn the_reserve_gives_each_idle_party_one_small_share() {
        let queue = FairQueue::new(10, Reserve { size: 4, largest_share: 2 });
        let _oversize = at_once(&queue, 1, 50);
        assert!(queue.take(2, 3).now_or_never().is_none());
        let _small = [at_once(&queue, 2, 1), at_once(&queue, 3, 2)];
        assert!(
            queue.take(2, 1).now_or_never().is_none() && queue.take(4, 2).now_or_never().is_none()
        );
    }

    #[test]
    fn small_shares_cannot_starve_a_large_one() {
        let queue = FairQueue::new(10, Reserve::default());
        let small = at_once(&queue, 1, 1);
        let mut large = pin!(queue.take(2, 50));
        assert!(
            large.as_mut().now_or_never().is_none() && queue.take(1, 1).now_or_never().is_none()
        );
        drop(small);
        drop(large.now_or_never().unwrap());
        assert!(queue.state().parties.is_empty());
    }
}
