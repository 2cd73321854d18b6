//! A proof that the controller of `leader_follower` has a legal move for every sensor reading.
//! The readings are real numbers, so no amount of testing could cover them all.

#[path = "leader_follower/controller.rs"]
mod controller;

use controller::*;
use sbp_runtime::Error;
use sbp_runtime::prelude::*;

scenario!(
    /// A controller that requests nothing never deadlocks, so the claim is that it moves.
    fn a_move_is_made() {
        yield wait_for(true).must_finish();
    }

    /// A slip in `keep_distance`: one distance belongs to no piece of the ramp.
    fn keep_distance_with_a_gap() {
        let ramp = formula!(max(
            -MAX_POWER,
            MAX_POWER * (distance - CLOSE) / (FAR - CLOSE)
        ));
        yield may(distance < FAR && left_power == ramp && right_power == ramp)
            .may(distance > FAR && left_power == MAX_POWER && right_power == MAX_POWER);
    }

    /// A new requirement that looks harmless: no wheel drives forwards when the leader is very close.
    fn never_push_the_leader() {
        yield must(implies(
            distance <= VERY_CLOSE,
            left_power <= 0 && right_power <= 0,
        ));
    }
);

fn controller_with_a_gap() -> Model {
    Model::new()
        .with(power_limits())
        .with(keep_distance_with_a_gap())
        .with(steer())
        .with(turn_on_one_wheel())
}

fn overcautious_controller() -> Model {
    controller().with(never_push_the_leader())
}

fn always_moves(model: Model) -> Result<Verdict, Error> {
    let claim = model.with(a_move_is_made());
    claim
        .search()
        .on_progress(|progress| println!("searched {progress}"))
        .verify()
}

fn main() -> Result<(), Error> {
    println!("Has the controller a legal move for every distance and direction?");
    println!("{}", always_moves(controller())?);
    println!("\nWith `>` for `>=` at the top of the ramp?");
    println!("{}", always_moves(controller_with_a_gap())?);
    println!("\nWith a ban on driving forwards when very close?");
    println!("{}", always_moves(overcautious_controller())?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use sbp_runtime::Conflict;

    use super::*;

    /// Replays the verifier's counterexample on a run, which must then be stuck.
    fn deadlock_of(model: &Model) -> Conflict {
        let Verdict::Violated(counterexample) = always_moves(model.clone()).unwrap() else {
            panic!("the fault was not found");
        };
        match counterexample.replay(model).unwrap().step().unwrap() {
            Step::Deadlock(conflict) => conflict,
            step => panic!("the counterexample leads to {step:?}"),
        }
    }

    #[test]
    fn the_controller_always_has_a_move() {
        assert_eq!(always_moves(controller()).unwrap(), Verdict::Holds);
    }

    #[test]
    fn a_gap_of_one_point_is_found() {
        let conflict = deadlock_of(&controller_with_a_gap()).to_string();
        assert!(
            conflict
                .lines()
                .any(|line| line.ends_with("distance is 15")),
            "{conflict}"
        );
    }

    #[test]
    fn a_requirement_that_forbids_turning_is_blamed() {
        let conflict = deadlock_of(&overcautious_controller());
        let blamed: Vec<_> = conflict
            .constraints()
            .iter()
            .map(|part| part.scenario())
            .collect();
        for name in ["steer", "turn_on_one_wheel", "never_push_the_leader"] {
            assert!(blamed.contains(&name), "{conflict}");
        }
    }

    #[test]
    fn a_controller_that_requests_nothing_does_not_pass() {
        let verdict = always_moves(Model::new().with(power_limits())).unwrap();
        assert!(matches!(verdict, Verdict::Violated(_)), "{verdict}");
    }
}
