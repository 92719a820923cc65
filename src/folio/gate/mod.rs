//! How many calls may be in flight to one address.
//!
//! A call that is on its way there or back keeps nobody busy. So the next one is sent when storage
//! is about to have room for it, going by how long answers take and how much of that is distance.

use std::{
    collections::HashMap,
    num::NonZeroU16,
    pin::pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use crate::queue::{FairQueue, Party, Reserve, Share};

/// The calls that may be inside a module at once. FOLIO's packaged database pool is 3.
const READS: usize = 3;
const WRITES: usize = 2;
const MOST: usize = 24;

/// What even a quick answer takes of storage's own time.
const QUICKEST_WORK: Duration = Duration::from_millis(3);
/// For how long the quickest answer stands for the distance, at least.
const PERIOD: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lane {
    Reads,
    Writes,
    /// The other modules have their own databases, and a slow one must not hold up storage.
    Neighbours,
}

/// Calls of one lane and route take about as long.
pub(super) type Way = (Lane, &'static str);

/// For how long a call counts as inside its module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stay {
    AsUsual,
    UntilAnswered,
}

pub(super) struct Gate {
    in_flight: [Arc<FairQueue>; 3],
    /// `None` for a lane whose number is fixed by a setting.
    inside: [Option<Arc<FairQueue>>; 3],
    times: Mutex<Times>,
}

struct Times {
    /// The quickest answers of the last period and of this one.
    quickest: [Duration; 2],
    period_began: Instant,
    /// Moving averages.
    usual: HashMap<Way, Duration>,
}

/// A call's place in flight, and its place inside the module with the time that it may stay.
pub(super) struct Pass {
    _in_flight: Option<Share>,
    inside: Option<Share>,
    work: Option<Duration>,
}

impl Pass {
    pub(super) async fn spend_on<T>(mut self, call: impl Future<Output = T>) -> T {
        let mut call = pin!(call);
        if let Some(work) = self.work
            && let Some(_inside) = self.inside.take()
            && let Ok(answer) = tokio::time::timeout(work, &mut call).await
        {
            return answer;
        }
        call.await
    }
}

impl Gate {
    pub(super) fn new(reads: Option<NonZeroU16>, writes: Option<NonZeroU16>) -> Self {
        // One tenant's module may hang while another's answers.
        let (none, some) = (Reserve::default(), Reserve { size: MOST, largest_share: 1 });
        let lanes = [(reads, READS, none), (writes, WRITES, none), (reads, READS, some)];
        let (quickest, period_began) = ([Duration::MAX; 2], Instant::now());
        Self {
            in_flight: lanes.map(|(fixed, inside, reserve)| {
                FairQueue::new(fixed.map_or(inside, |own| own.get().into()), reserve)
            }),
            inside: lanes.map(|(fixed, inside, reserve)| {
                fixed.is_none().then(|| FairQueue::new(inside, reserve))
            }),
            times: Mutex::new(Times { quickest, period_began, usual: HashMap::new() }),
        }
    }

    pub(super) fn capacity(&self, lane: Lane) -> usize {
        self.in_flight[lane as usize].capacity()
    }

    pub(super) fn room_inside(&self, lane: Lane) -> usize {
        self.inside[lane as usize].as_ref().map_or(self.capacity(lane), |queue| queue.capacity())
    }

    pub(super) async fn enter(&self, way @ (lane, _): Way, stay: Stay, party: Party) -> Pass {
        let _in_flight = self.in_flight[lane as usize].take(party, 1).await;
        let inside = match &self.inside[lane as usize] {
            Some(queue) => queue.take(party, 1).await,
            None => None,
        };
        Pass { _in_flight, inside, work: self.times().work(way).filter(|_| stay == Stay::AsUsual) }
    }

    /// `took` is `None` for a call that got no answer, or one that says "too busy".
    pub(super) fn observe(&self, way @ (lane, _): Way, took: Option<Duration>) {
        /// Up to this share of a round, distance is not worth more calls.
        const NEAR: f64 = 0.25;
        let rounds = took.map_or(1.0, |took| (self.times().stretch(way, took) - NEAR).ceil());
        if let Some(inside) = self.inside[lane as usize].as_ref().map(|queue| queue.capacity()) {
            let wanted = (inside * rounds as usize).clamp(inside, MOST);
            self.in_flight[lane as usize].resize(|now| wanted.min(now + 1));
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.times().period_began.elapsed() > 2 * PERIOD
    }

    fn times(&self) -> MutexGuard<'_, Times> {
        self.times.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Times {
    /// The part of an answer's time that it spends inside the module.
    fn work(&self, way: Way) -> Option<Duration> {
        let distance = self.quickest[0].min(self.quickest[1]).saturating_sub(QUICKEST_WORK);
        Some(self.usual.get(&way)?.saturating_sub(distance).max(QUICKEST_WORK))
    }

    /// Notes an answer, and returns how many calls are in flight for each that is inside.
    fn stretch(&mut self, way: Way, took: Duration) -> f64 {
        if self.period_began.elapsed() > PERIOD {
            (self.quickest, self.period_began) =
                ([self.quickest[1], Duration::MAX], Instant::now());
        }
        self.quickest[1] = self.quickest[1].min(took);
        let usual = self.usual.get(&way).map_or(took, |usual| (7 * *usual + took) / 8);
        self.usual.insert(way, usual);
        self.work(way).map_or(1.0, |work| usual.div_duration_f64(work))
    }
}

#[cfg(test)]
mod tests;
