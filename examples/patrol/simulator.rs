//! The vehicle on its route, driven by a model.

use std::error::Error;

use sbp_runtime::prelude::*;

use crate::route::Route;
use crate::{BRAKING, CURVE_SPEED, TICK, TOP_SPEED, acceleration, sharp_curve, speedometer};

const PATROL_SECONDS: f64 = 240.0;

/// The sensor warns of a curve early enough to brake from the top speed: the braking distance,
/// and a tick each to notice the curve, to react, and to finish braking.
const SIGHT: f64 =
    (TOP_SPEED * TOP_SPEED - CURVE_SPEED * CURVE_SPEED) / (2.0 * BRAKING) + 3.0 * TOP_SPEED * TICK;

/// The vehicle at the end of a tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub seconds: f64,
    pub odometer: f64,
    pub velocity: f64,
    /// What the sensor said during the tick.
    pub saw_curve: bool,
}

/// The first sample is the vehicle at rest.
pub fn drive(model: &Model, route: &Route) -> Result<Vec<Sample>, Box<dyn Error>> {
    let (mut run, mut now) = (model.start(), Sample::default());
    let mut log = vec![now];
    while now.seconds < PATROL_SECONDS {
        now.saw_curve = route.is_sharp_within(now.odometer, SIGHT);
        run.set(speedometer, now.velocity)?;
        run.set(sharp_curve, now.saw_curve)?;
        let gain = match run.step()? {
            Step::Event(event) => event.get(acceleration) * TICK,
            halt => return Err(format!("the vehicle has no move: {halt:?}").into()),
        };
        now.seconds += TICK;
        now.odometer += (now.velocity + gain / 2.0) * TICK;
        now.velocity += gain;
        log.push(now);
    }
    Ok(log)
}
