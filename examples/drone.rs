//! A drone turns right while a wire crosses its path. Under `Conjunction` one event serves every
//! scenario: no scenario says "climb", yet climbing is the only way to both turn and miss the wire.

use std::ops::Range;

use sbp_runtime::Error;
use sbp_runtime::prelude::*;

/// An event lasts a second.
const FLIGHT_SECONDS: u32 = 12;
const WIRE_IN_SIGHT: Range<u32> = 3..6;
const TURN_DEGREES: f64 = 48.0;

scenario!(
    /// Vertical angular velocity, in degrees a second. Up is positive.
    static climb: Real;
    /// Horizontal angular velocity, in degrees a second. Right is positive.
    static turn: Real;
    #[input]
    static wire_ahead: Bool;

    /// The drone climbs or descends at 5 degrees a second at most.
    fn vertical_limit() {
        yield must(abs(climb) <= 5);
    }

    /// It turns at 10 degrees a second at most.
    fn horizontal_limit() {
        yield must(abs(turn) <= 10);
    }

    /// It turns right at 6 degrees a second or more until it has come round, then flies straight.
    fn navigate(mut degrees_to_go: f64) {
        while degrees_to_go > 0.0 {
            let event = yield request(turn >= 6);
            degrees_to_go -= event.get(turn);
        }
        yield may(turn == 0);
    }

    /// With a wire ahead, it turns left or climbs.
    fn avoid_wires() {
        yield must(implies(wire_ahead, turn <= -3 || climb >= 2));
    }

    /// It flies level when it can.
    fn stay_level() {
        yield soft(climb == 0);
    }
);

fn fly() -> Result<Vec<Event>, Error> {
    let mut run = Model::new()
        .rule(rules::Conjunction)
        .with(vertical_limit())
        .with(horizontal_limit())
        .with(navigate(TURN_DEGREES))
        .with(avoid_wires())
        .with(stay_level())
        .start();
    let mut flight = Vec::new();
    for second in 0..FLIGHT_SECONDS {
        run.set(wire_ahead, WIRE_IN_SIGHT.contains(&second))?;
        match run.step()? {
            Step::Event(event) => flight.push(event),
            halt => panic!("the drone has no move at second {second}: {halt:?}"),
        }
    }
    Ok(flight)
}

fn main() -> Result<(), Error> {
    println!("A right turn of {TURN_DEGREES} degrees, past a wire:\nsecond  turn  climb");
    for (second, event) in fly()?.iter().enumerate() {
        let note = if event.get(wire_ahead) {
            "  wire ahead"
        } else {
            ""
        };
        println!(
            "{second:>6}  {:>4}  {:>5}{note}",
            event.get(turn),
            event.get(climb)
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drone_keeps_its_limits() {
        for event in fly().unwrap() {
            assert!(
                event.get(climb).abs() <= 5.0 && event.get(turn).abs() <= 10.0,
                "{event}"
            );
        }
    }

    #[test]
    fn it_turns_until_it_has_come_round() {
        let mut heading = 0.0;
        for event in fly().unwrap() {
            if heading < TURN_DEGREES {
                assert!(event.get(turn) >= 6.0, "{event}");
            } else {
                assert_eq!(event.get(turn), 0.0);
            }
            heading += event.get(turn);
        }
        assert!(heading >= TURN_DEGREES);
    }

    #[test]
    fn it_climbs_over_the_wire_and_is_level_otherwise() {
        for (second, event) in (0..).zip(fly().unwrap()) {
            if WIRE_IN_SIGHT.contains(&second) {
                assert!(event.get(climb) >= 2.0, "{event}");
            } else {
                assert_eq!(event.get(climb), 0.0);
            }
        }
    }
}
