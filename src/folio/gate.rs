//! How many calls may be in flight to one address.
//!
//! A call that is on its way there or back keeps nobody busy. So the number grows with the share
//! of an answer's time that is distance, and shrinks again as soon as answers take longer.

use std::{
    num::NonZeroU16,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::queue::{FairQueue, Reserve};

/// The calls that may be inside a module at once. FOLIO's packaged database pool is 3.
const READS: usize = 3;
const WRITES: usize = 2;
const MOST: usize = 24;

/// What even a quick answer takes of storage's own time.
const QUICKEST_WORK: Duration = Duration::from_millis(3);
/// For how long the quickest answer stands for the distance, at least.
const PERIOD: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    Reads,
    Writes,
    /// The other modules have their own databases, and a slow one must not hold up storage.
    Neighbours,
}

pub(super) struct Gate {
    queues: [Arc<FairQueue>; 3],
    /// `None` for a lane whose number is fixed by a setting.
    inside: [Option<usize>; 3],
    times: Mutex<Times>,
}

struct Times {
    /// The quickest answers of the last period and of this one.
    quickest: [Duration; 2],
    period_began: Instant,
    /// A moving average for each lane.
    usual: [Option<Duration>; 3],
}

impl Gate {
    pub(super) fn new(reads: Option<NonZeroU16>, writes: Option<NonZeroU16>) -> Self {
        let lanes = [(reads, READS), (writes, WRITES), (reads, READS)];
        let mut queues = lanes.map(|(fixed, inside)| {
            (fixed.map_or(inside, |own| own.get().into()), Reserve::default())
        });
        // One tenant's module may hang while another's answers.
        queues[Lane::Neighbours as usize].1 = Reserve { size: MOST, largest_share: 1 };
        Self {
            queues: queues.map(|(capacity, reserve)| FairQueue::new(capacity, reserve)),
            inside: lanes.map(|(fixed, inside)| fixed.is_none().then_some(inside)),
            times: Mutex::new(Times {
                quickest: [Duration::MAX; 2],
                period_began: Instant::now(),
                usual: [None; 3],
            }),
        }
    }

    pub(super) fn queue(&self, lane: Lane) -> &Arc<FairQueue> {
        &self.queues[lane as usize]
    }

    /// `took` is `None` for a call that got no answer, or one that says "too busy".
    pub(super) fn observe(&self, lane: Lane, took: Option<Duration>) {
        let stretch = took.map_or(1.0, |took| {
            self.times.lock().unwrap_or_else(PoisonError::into_inner).stretch(lane, took)
        });
        if let Some(inside) = self.inside[lane as usize] {
            let wanted = (inside as f64 * stretch) as usize;
            self.queue(lane).resize(|now| wanted.clamp(inside, MOST).min(now + 1));
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.times.lock().is_ok_and(|times| times.period_began.elapsed() > 2 * PERIOD)
    }
}

impl Times {
    /// How many calls are in flight for each that is inside the module.
    fn stretch(&mut self, lane: Lane, took: Duration) -> f64 {
        if self.period_began.elapsed() > PERIOD {
            (self.quickest, self.period_began) =
                ([self.quickest[1], Duration::MAX], Instant::now());
        }
        self.quickest[1] = self.quickest[1].min(took);
        let distance = self.quickest[0].min(self.quickest[1]).saturating_sub(QUICKEST_WORK);
        let usual = &mut self.usual[lane as usize];
        let usual = *usual.insert(usual.map_or(took, |usual| (7 * usual + took) / 8));
        usual.div_duration_f64(usual.saturating_sub(distance).max(QUICKEST_WORK))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number after many answers from a pool of 3, each of which is 10 ms of work.
    fn settle(gate: &Gate, distance: u64, other_calls: u64) -> usize {
        for _ in 0..200 {
            let in_flight = gate.queue(Lane::Reads).capacity() as u64 + other_calls;
            gate.observe(
                Lane::Reads,
                Some(Duration::from_millis((distance + 10).max(in_flight * 10 / 3))),
            );
        }
        gate.queue(Lane::Reads).capacity()
    }

    #[test]
    fn the_number_grows_with_distance_and_shrinks_when_calls_queue() {
        let (near, far) = (Gate::new(None, None), Gate::new(None, None));
        assert!((3..=6).contains(&settle(&near, 0, 0)));
        assert!((15..=21).contains(&settle(&far, 50, 0)));
        assert!(settle(&far, 50, 60) <= 4);
        far.observe(Lane::Reads, None);
        assert_eq!(far.queue(Lane::Reads).capacity(), READS);
    }

    #[test]
    fn a_setting_fixes_the_number() {
        assert_eq!(settle(&Gate::new(NonZeroU16::new(2), None), 50, 0), 2);
    }
}
