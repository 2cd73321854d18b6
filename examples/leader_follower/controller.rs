//! The follower's controller. `rover_proof` verifies these very scenarios.
//!
//! The sensors appear inside the formulas, not in Rust `if`s. So each scenario needs one yield,
//! and the verifier can reason about all readings at once.

use sbp_runtime::prelude::*;

pub const MAX_POWER: f64 = 100.0;
pub const TURN_POWER: f64 = 40.0;
pub const VERY_CLOSE: f64 = 10.0;
pub const CLOSE: f64 = 12.5;
pub const FAR: f64 = 15.0;
/// In degrees.
pub const AIM_TOLERANCE: f64 = 3.0;

scenario!(
    #[input]
    #[range(0..)]
    pub static distance: Real;
    /// Degrees from the follower's heading to the leader. Positive means "turn right".
    #[input]
    #[range(-180..=180)]
    pub static direction_error: Real;

    pub static left_power: Real;
    pub static right_power: Real;

    /// No wheel gets more than full power, either way.
    pub fn power_limits() {
        yield must(abs(left_power) <= MAX_POWER && abs(right_power) <= MAX_POWER);
    }

    /// The rover drives straight: forwards when it lags and backwards when it is too close, with
    /// a power that grows with the gap.
    pub fn keep_distance() {
        let power = formula!(if distance >= FAR {
            MAX_POWER
        } else if distance > CLOSE {
            MAX_POWER * (distance - CLOSE) / (FAR - CLOSE)
        } else if distance > VERY_CLOSE {
            MAX_POWER * (distance - CLOSE) / (CLOSE - VERY_CLOSE)
        } else {
            -MAX_POWER
        });
        yield may(left_power == power && right_power == power);
    }

    /// When the leader is off to one side, the rover turns towards it.
    pub fn steer() {
        let off_course = formula!(abs(direction_error) > AIM_TOLERANCE);
        let towards_leader = formula!(if direction_error > 0 {
            left_power > right_power
        } else {
            left_power < right_power
        });
        yield may(off_course && towards_leader).must(implies(off_course, towards_leader));
    }

    /// In a turn, one wheel stands and the other gets the turning power.
    pub fn turn_on_one_wheel() {
        yield must(
            left_power == right_power
                || (left_power == TURN_POWER && right_power == 0)
                || (left_power == 0 && right_power == TURN_POWER),
        );
    }
);

pub fn controller() -> Model {
    Model::new()
        .with(power_limits())
        .with(keep_distance())
        .with(steer())
        .with(turn_on_one_wheel())
}
