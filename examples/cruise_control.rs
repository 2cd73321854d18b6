//! A proof that a cruise control never comes within 2 metres of the car ahead, and always has a
//! legal speed. The gap and the speed are real numbers that it remembers, so there is no end to
//! its states. A step takes one second.

use sbp_runtime::Error;
use sbp_runtime::prelude::*;

const MIN_GAP: i32 = 2;

scenario!(
    static gap: Real;
    #[range(0..=30)]
    static speed: Real;
    /// How far the car ahead moves in this step. It may stop dead.
    #[input]
    #[range(0..=30)]
    static leader: Real;

    /// The car starts at rest, 100 metres behind. The gap then follows from what both cars do.
    fn road() {
        yield request(gap == 100 && speed == 0);
        yield may(gap == gap.previous() + leader - speed);
    }

    /// The speed rises by at most 3 in a step, and falls by at most `braking`.
    fn engine(braking: i32) {
        yield must(speed <= speed.previous() + 3 && speed >= speed.previous() - braking);
    }

    /// Leave room to stop, braking by 10 a step, with `margin` to spare.
    fn keep_distance(margin: i32) {
        yield wait_for(true);
        let to_stop = formula!(max(speed, max(2 * speed - 10, 3 * speed - 30)));
        yield must(gap.previous() >= to_stop + margin);
    }

    /// The claim.
    fn never_too_close() {
        yield wait_for(gap < MIN_GAP);
        panic!("too close");
    }
);

fn cruise_control(margin: i32, braking: i32) -> Model {
    Model::new()
        .with(road())
        .with(engine(braking))
        .with(keep_distance(margin))
        .with(never_too_close())
}

fn main() -> Result<(), Error> {
    println!("Is it safe at any speed that it may pick, whatever the car ahead does?");
    println!("{}", cruise_control(2, 10).verify()?);
    println!("\nWith a margin of 1 metre?");
    println!("{}", cruise_control(1, 10).verify()?);
    println!("\nWith worn brakes?");
    println!("{}", cruise_control(2, 9).verify()?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use sbp_runtime::{Counterexample, ErrorKind};

    use super::*;

    fn counterexample(model: &Model) -> Counterexample {
        match model.verify().unwrap() {
            Verdict::Violated(counterexample) => counterexample,
            verdict => panic!("{verdict}"),
        }
    }

    #[test]
    fn it_is_safe() {
        assert_eq!(cruise_control(2, 10).verify().unwrap(), Verdict::Holds);
    }

    #[test]
    fn a_smaller_margin_comes_too_close() {
        let model = cruise_control(1, 10);
        let error = counterexample(&model).replay(&model).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Panic);
    }

    #[test]
    fn worn_brakes_leave_no_legal_speed() {
        let model = cruise_control(2, 9);
        let step = counterexample(&model).replay(&model).unwrap().step();
        assert!(matches!(step, Ok(Step::Deadlock(_))), "{step:?}");
    }
}
