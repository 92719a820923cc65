//! Lets requests that touch the same record take turns, and all others run side by side.
//!
//! A request joins the queue of each of its handles at once, so no two can wait for each other.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::Notify;

use crate::model::handle::Handle;

type Ticket = u64;

#[derive(Default)]
pub(crate) struct Turns(Mutex<State>);

#[derive(Default)]
struct State {
    issued: Ticket,
    queues: HashMap<Handle, VecDeque<Ticket>>,
    requests: HashMap<Ticket, Request>,
}

struct Request {
    /// In how many queues it is not first.
    behind: usize,
    wake: Arc<Notify>,
    /// While it looks up: the handles of the requests that have ended meanwhile.
    missed: Option<Vec<Arc<HashSet<Handle>>>>,
}

/// A place in the queues, given up when dropped.
pub(crate) struct Turn<'a> {
    turns: &'a Turns,
    ticket: Ticket,
    handles: HashSet<Handle>,
}

impl Turns {
    pub(crate) async fn wait(&self, handles: HashSet<Handle>) -> Turn<'_> {
        let wake = Arc::new(Notify::new());
        let turn =
            Turn { turns: self, ticket: self.state().enqueue(&handles, wake.clone()), handles };
        while !self.state().begin(turn.ticket) {
            wake.notified().await;
        }
        turn
    }

    /// Waits for the requests that have any of these handles, and keeps none.
    pub(crate) async fn let_pass(&self, handles: HashSet<Handle>) {
        if !handles.is_empty() {
            drop(self.wait(handles).await);
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn enqueue(&mut self, handles: &HashSet<Handle>, wake: Arc<Notify>) -> Ticket {
        self.issued += 1;
        let mut behind = 0;
        for &handle in handles {
            let queue = self.queues.entry(handle).or_default();
            behind += usize::from(!queue.is_empty());
            queue.push_back(self.issued);
        }
        self.requests.insert(self.issued, Request { behind, wake, missed: None });
        self.issued
    }

    fn begin(&mut self, ticket: Ticket) -> bool {
        let request = self.requests.get_mut(&ticket).filter(|request| request.behind == 0);
        request.map(|request| request.missed = Some(Vec::new())).is_some()
    }

    fn first_for(&mut self, handle: Handle) -> Option<&mut Request> {
        self.requests.get_mut(self.queues.get(&handle)?.front()?)
    }
}

impl Turn<'_> {
    /// Adds handles to a turn that has begun. Fails, with all the handles to queue for, if one was in use.
    pub(super) fn widen(&mut self, mut more: HashSet<Handle>) -> Result<(), HashSet<Handle>> {
        more.retain(|handle| !self.handles.contains(handle));
        let mut state = self.turns.state();
        let missed = state.requests.get_mut(&self.ticket).and_then(|own| own.missed.take());
        let was_in_use = missed.iter().flatten().any(|handles| !handles.is_disjoint(&more));
        if was_in_use
            || more
                .iter()
                .any(|&handle| state.first_for(handle).is_some_and(|other| other.behind == 0))
        {
            return Err(&more | &self.handles);
        }
        // Going ahead of those that only wait keeps the order in which requests came.
        for &handle in &more {
            if let Some(waiting) = state.first_for(handle) {
                waiting.behind += 1;
            }
            state.queues.entry(handle).or_default().push_front(self.ticket);
        }
        self.handles.extend(more);
        Ok(())
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let handles = Arc::new(std::mem::take(&mut self.handles));
        let mut state = self.turns.state();
        state.requests.remove(&self.ticket);
        for missed in state.requests.values_mut().filter_map(|request| request.missed.as_mut()) {
            missed.push(handles.clone());
        }
        for &handle in handles.iter() {
            let Some(queue) = state.queues.get_mut(&handle) else { continue };
            let was_first = queue.front() == Some(&self.ticket);
            queue.retain(|&ticket| ticket != self.ticket);
            if queue.is_empty() {
                state.queues.remove(&handle);
            } else if let Some(next) = state.first_for(handle).filter(|_| was_first) {
                next.behind -= 1;
                if next.behind == 0 {
                    next.wake.notify_one();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use futures::FutureExt;

    use super::*;

    fn handles(numbers: &[u64]) -> HashSet<Handle> {
        numbers.iter().map(|&number| Handle::default().within(number)).collect()
    }

    fn at_once<'a>(turns: &'a Turns, numbers: &[u64]) -> Turn<'a> {
        turns.wait(handles(numbers)).now_or_never().unwrap()
    }

    #[test]
    fn only_requests_that_overlap_wait_and_in_the_order_in_which_they_came() {
        let turns = Turns::default();
        let first = at_once(&turns, &[1, 2]);
        let (mut second, mut third) =
            (pin!(turns.wait(handles(&[2, 3]))), pin!(turns.wait(handles(&[3]))));
        assert!(
            second.as_mut().now_or_never().is_none() && third.as_mut().now_or_never().is_none()
        );
        drop(at_once(&turns, &[4]));
        drop(first);
        assert!(third.as_mut().now_or_never().is_none());
        assert!(second.now_or_never().is_some() && third.now_or_never().is_some());
        assert!(turns.state().queues.is_empty());
    }

    #[test]
    fn a_turn_widens_past_those_that_wait_but_not_over_what_was_in_use() {
        let turns = Turns::default();
        let mut first = at_once(&turns, &[1]);
        let mut waiting = pin!(turns.wait(handles(&[1, 2])));
        assert!(waiting.as_mut().now_or_never().is_none());
        assert_eq!(first.widen(handles(&[2])), Ok(()));

        let (mut second, mut third) = (at_once(&turns, &[3]), at_once(&turns, &[4]));
        assert_eq!(second.widen(handles(&[2])), Err(handles(&[2, 3])));
        drop(first);
        assert!(waiting.now_or_never().is_some());
        assert_eq!(third.widen(handles(&[1])), Err(handles(&[1, 4])));
    }
}
