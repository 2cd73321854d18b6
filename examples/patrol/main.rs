//! A vehicle patrols a figure eight. Each requirement is a story that moves through states and
//! states other constraints in each, where a plain solver would need one timeless formula.

#[path = "../shared/chart.rs"]
mod chart;
mod checks;
#[path = "../shared/pictures.rs"]
mod pictures;
mod plot;
mod route;
mod simulator;

use std::error::Error;

use route::Route;
use sbp_runtime::prelude::*;
use simulator::drive;

// In metres and seconds.
const TICK: f64 = 0.5;
const FULL_ACCELERATION: f64 = 3.0;
const BRAKING: f64 = 6.0;
const TOP_SPEED: f64 = 30.0;
const CURVE_SPEED: f64 = 12.0;
const HOT_SPEED: f64 = 24.0;
const HOT_TICKS: usize = 24;
const COOL_SPEED: f64 = 18.0;
const COOL_ACCELERATION: f64 = 1.0;
const COOLING_TICKS: usize = 100;

scenario!(
    #[input]
    static speedometer: Real;
    /// The vehicle is in a sharp curve, or about to be.
    #[input]
    static sharp_curve: Bool;

    static acceleration: Real;
    /// The speed at the end of this tick.
    static speed: Real;

    /// What the engine and the brakes can do. The vehicle does not reverse.
    fn vehicle() {
        yield must(-BRAKING <= acceleration && acceleration <= FULL_ACCELERATION)
            .must(speed == speedometer + acceleration * TICK && speed >= 0);
    }

    /// The vehicle accelerates as hard as it may up to the top speed, and then holds it.
    fn reach_top_speed() {
        loop {
            yield maximize(speed)
                .must(speed <= TOP_SPEED)
                .wait_for(speed == TOP_SPEED);
            yield maximize(speed)
                .must(acceleration <= 0)
                .wait_for(speed < TOP_SPEED);
        }
    }

    /// At a sharp curve it slows down, and stays slow until it is through.
    fn slow_in_curves() {
        loop {
            yield wait_for(sharp_curve);
            yield from(brake_to(CURVE_SPEED));
            yield must(speed <= CURVE_SPEED).wait_for(!sharp_curve);
        }
    }

    /// After a long fast stretch it keeps to a lower speed and acceleration for a while.
    fn cool_down() {
        loop {
            let mut fast_ticks = 0;
            while fast_ticks < HOT_TICKS {
                let event = yield wait_for(true);
                fast_ticks = if event.get(speed) > HOT_SPEED {
                    fast_ticks + 1
                } else {
                    0
                };
            }
            yield from(brake_to(COOL_SPEED));
            for _ in 0..COOLING_TICKS {
                yield must(speed <= COOL_SPEED && acceleration <= COOL_ACCELERATION).wait_for(true);
            }
        }
    }

    fn brake_to(limit: f64) {
        yield must(speed <= limit || acceleration == -BRAKING).wait_for(speed <= limit);
    }
);

type Requirement = (&'static str, fn() -> Scenario);

const REQUIREMENTS: [Requirement; 3] = [
    ("reach_top_speed", reach_top_speed),
    ("slow_in_curves", slow_in_curves),
    ("cool_down", cool_down),
];

/// The model with every requirement but the one named.
fn patrol(without: Option<&str>) -> Model {
    let kept = REQUIREMENTS
        .into_iter()
        .filter(|(name, _)| Some(*name) != without);
    Model::new()
        .rule(rules::Conjunction)
        .with(vehicle())
        .with_all(kept.map(|(_, start)| start()))
}

fn print_row(title: &str, cells: [&str; 3]) {
    println!("{title:<25}{:<17}{:<16}{}", cells[0], cells[1], cells[2]);
}

fn main() -> Result<(), Box<dyn Error>> {
    let route = Route::figure_eight();
    let log = drive(&patrol(None), &route)?;
    let end = log[log.len() - 1];
    let (laps, pauses) = (
        end.odometer / route.lap(),
        checks::overheatings(&log).count(),
    );
    println!(
        "In {} s the vehicle drives {laps:.1} laps, and cools down {pauses} times.\n",
        end.seconds
    );

    let verdicts =
        |log: &[_]| checks::judge(log, &route).map(|met| if met { "met" } else { "BROKEN" });
    print_row("", REQUIREMENTS.map(|(name, _)| name));
    print_row("all scenarios", verdicts(&log));
    for (name, _) in REQUIREMENTS {
        print_row(
            &format!("without {name}"),
            verdicts(&drive(&patrol(Some(name)), &route)?),
        );
    }

    println!();
    pictures::save("patrol_path.svg", &plot::path(&route)?)?;
    pictures::save("patrol_speed.svg", &plot::speeds(&log, &route)?)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_patrol_meets_all_three_requirements() {
        let route = Route::figure_eight();
        let log = drive(&patrol(None), &route).unwrap();
        assert_eq!(checks::judge(&log, &route), [true; 3]);
        assert!(
            log[log.len() - 1].odometer > route.lap(),
            "every curve is driven"
        );
        assert!(checks::overheatings(&log).count() > 1);
    }

    #[test]
    fn removing_a_scenario_breaks_its_own_requirement_and_no_other() {
        let route = Route::figure_eight();
        for (removed, _) in REQUIREMENTS {
            let log = drive(&patrol(Some(removed)), &route).unwrap();
            let expected = REQUIREMENTS.map(|(name, _)| name != removed);
            assert_eq!(checks::judge(&log, &route), expected, "without {removed}");
        }
    }
}
