//! The three requirements, judged on the vehicle's log alone.

use std::ops::Range;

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

/// Whenever neither a curve nor the engine's heat is an excuse, it gains all the speed it may.
fn reaches_top_speed(log: &[Sample]) -> bool {
    let rests: Vec<_> = overheatings(log)
        .map(|hot| hot..cooling(log, hot).end)
        .collect();
    log.windows(2).enumerate().all(|(tick, pair)| {
        let is_excused = pair.iter().any(|sample| sample.saw_curve)
            || rests.iter().any(|rest| rest.contains(&tick));
        let fastest = TOP_SPEED.min(pair[0].velocity + FULL_ACCELERATION * TICK);
        pair[1].velocity == fastest || is_excused && pair[1].velocity < fastest
    })
}

fn is_slow_in_curves(log: &[Sample], route: &Route) -> bool {
    log.windows(2)
        .filter(|pair| route.is_sharp_within(pair[0].odometer, pair[1].odometer - pair[0].odometer))
        .all(|pair| pair[0].velocity.max(pair[1].velocity) <= CURVE_SPEED)
}

fn cools_down(log: &[Sample]) -> bool {
    overheatings(log).all(|hot| {
        let ticks = cooling(log, hot);
        let mut pairs = log.windows(2).take(ticks.end).skip(ticks.start);
        pairs.all(|pair| {
            pair[1].velocity <= COOL_SPEED
                && pair[1].velocity - pair[0].velocity <= COOL_ACCELERATION * TICK
        })
    })
}

/// The ticks in which the engine cools, once the vehicle has braked from the overheating at `hot`.
fn cooling(log: &[Sample], hot: usize) -> Range<usize> {
    let slowed = hot + ((log[hot].velocity - COOL_SPEED) / (BRAKING * TICK)).ceil() as usize;
    slowed..slowed + COOLING_TICKS
}

/// The places in the log at which the vehicle has just been fast for too long.
pub fn overheatings(log: &[Sample]) -> impl Iterator<Item = usize> {
    let is_fast = |place: usize| log[place].velocity > HOT_SPEED;
    (HOT_TICKS..log.len())
        .filter(move |end| !is_fast(end - HOT_TICKS) && (end + 1 - HOT_TICKS..=*end).all(is_fast))
}
