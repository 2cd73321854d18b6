//! Classic behavioral programming: one enum variable is the event, and scenarios request, block
//! and wait. A level sensor on another thread posts `WaterLow`.

use std::thread;
use std::time::Duration;

use sbp_runtime::Error;
use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tank {
    WaterLow,
    AddHot,
    AddCold,
}

scenario!(
    /// As an `Option`, it is not taken for `WaterLow` in an event about other variables.
    static tank: Option<Tank>;

    /// Whenever the water is low, add this dose three times.
    fn refill(dose: Tank) {
        loop {
            yield wait_for(tank == Some(Tank::WaterLow));
            for _ in 0..3 {
                yield request(tank == Some(dose));
            }
        }
    }

    /// Hot and cold doses alternate, to keep the temperature stable.
    fn stability() {
        loop {
            yield wait_for(tank == Some(Tank::AddHot)).block(tank == Some(Tank::AddCold));
            yield wait_for(tank == Some(Tank::AddCold)).block(tank == Some(Tank::AddHot));
        }
    }
);

fn water_tap() -> Model {
    Model::new()
        .with(refill(Tank::AddHot))
        .with(refill(Tank::AddCold))
        .with(stability())
}

/// Runs until the sensor has raised its alarms and gone.
fn serve(alarms: usize) -> Result<Vec<Event>, Error> {
    let mut run = water_tap().start();
    let sensor = run.poster();
    thread::spawn(move || {
        for _ in 0..alarms {
            thread::sleep(Duration::from_millis(50));
            sensor.post(formula!(tank == Some(Tank::WaterLow)));
        }
    });
    let mut log = Vec::new();
    while run.wait_for_post() {
        while let Step::Event(event) = run.step()? {
            log.push(event);
        }
    }
    Ok(log)
}

fn main() -> Result<(), Error> {
    for event in serve(2)? {
        let source = if event.is_posted() {
            " (from the sensor)"
        } else {
            ""
        };
        if let Some(what) = event.get(tank) {
            println!("{what:?}{source}");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::Tank::{AddCold, AddHot, WaterLow};
    use super::*;

    #[test]
    fn each_alarm_brings_six_alternating_doses() {
        let log = serve(3).unwrap();
        let round = [WaterLow, AddHot, AddCold, AddHot, AddCold, AddHot, AddCold];
        assert_eq!(
            Vec::from_iter(log.iter().map(|event| event.get(tank).unwrap())),
            round.repeat(3)
        );
        assert!(
            log.iter()
                .all(|event| event.is_posted() == (event.get(tank) == Some(WaterLow)))
        );
    }

    #[test]
    fn nothing_happens_without_an_alarm() {
        assert_eq!(serve(0).unwrap(), []);
    }

    #[test]
    fn any_number_of_alarms_goes_round_the_same_seven_states() {
        let model = water_tap();
        let graph = model
            .search()
            .may_post(formula!(tank == Some(WaterLow)))
            .explore()
            .unwrap();
        assert_eq!((graph.states(), graph.verdict()), (7, Verdict::Holds));
    }
}
