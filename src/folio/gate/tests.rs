use futures::FutureExt;

use super::*;

const WAY: Way = (Lane::Reads, "/");

/// The number after many answers from a pool of 3, each of which is 10 ms of work.
fn settle(gate: &Gate, distance: u64, other_calls: u64) -> usize {
    for _ in 0..200 {
        let in_flight = gate.capacity(Lane::Reads) as u64 + other_calls;
        gate.observe(WAY, Some(Duration::from_millis((distance + 10).max(in_flight * 10 / 3))));
    }
    gate.capacity(Lane::Reads)
}

#[test]
fn the_number_grows_with_distance_and_shrinks_when_calls_queue() {
    let (near, far) = (Gate::new(None, None), Gate::new(None, None));
    assert!((3..=6).contains(&settle(&near, 0, 0)));
    assert!((15..=21).contains(&settle(&far, 50, 0)));
    assert!(settle(&far, 50, 90) <= 3);
    assert_eq!(settle(&Gate::new(NonZeroU16::new(2), None), 50, 0), 2);
}

#[test]
fn distant_storage_gets_no_burst_and_fewer_calls_when_it_is_too_busy() {
    let gate = Gate::new(None, None);
    settle(&gate, 50, 0);
    let passes = [(); 4].map(|()| gate.enter(WAY, Stay::AsUsual, 1).now_or_never());
    assert_eq!(passes.iter().flatten().count(), READS);
    gate.observe(WAY, None);
    assert_eq!(gate.capacity(Lane::Reads), READS);
}
