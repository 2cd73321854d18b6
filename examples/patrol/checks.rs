//! The three requirements, judged on the vehicle's log alone.

use crate::route::Route;
use crate::simulator::Sample;
use crate::*;

/// The verdicts, in the order of [`REQUIREMENTS`].
pub fn judge(log: &[Sample], route: &Route) -> [bool; 3] {
    [
        reaches_top_speed(log),
        is_slow_in_curves(log, route),
        cools_down(log),
    ]
}

/// From rest it takes no longer than the engine needs, it gets there again later, and it is never
/// faster.
fn reaches_top_speed(log: &[Sample]) -> bool {
    let at_top = |sample: &Sample| sample.velocity == TOP_SPEED;
    let arrivals = log
        .windows(2)
        .filter(|pair| !at_top(&pair[0]) && at_top(&pair[1]));
    let times: Vec<f64> = arrivals.map(|pair| pair[1].seconds).collect();
    times.len() > 1
        && times[0] < TOP_SPEED / FULL_ACCELERATION + TICK
        && log.iter().all(|sample| sample.velocity <= TOP_SPEED)
}

fn is_slow_in_curves(log: &[Sample], route: &Route) -> bool {
    log.windows(2)
        .filter(|pair| route.is_sharp_within(pair[0].odometer, pair[1].odometer - pair[0].odometer))
        .all(|pair| pair[0].velocity.max(pair[1].velocity) <= CURVE_SPEED)
}

fn cools_down(log: &[Sample]) -> bool {
    let braking_ticks =
        |velocity: f64| ((velocity - COOL_SPEED) / (BRAKING * TICK)).ceil() as usize;
    overheatings(log).all(|hot| {
        let slowed = (hot + braking_ticks(log[hot].velocity)).min(log.len());
        log[slowed..].windows(2).take(COOLING_TICKS).all(|pair| {
            pair[1].velocity <= COOL_SPEED
                && pair[1].velocity - pair[0].velocity <= COOL_ACCELERATION * TICK
        })
    })
}

/// The places in the log at which the vehicle has just been fast for too long.
pub fn overheatings(log: &[Sample]) -> impl Iterator<Item = usize> {
    let is_fast = |place: usize| log[place].velocity > HOT_SPEED;
    (HOT_TICKS..log.len())
        .filter(move |end| !is_fast(end - HOT_TICKS) && (end + 1 - HOT_TICKS..=*end).all(is_fast))
}
