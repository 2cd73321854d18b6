//! A run that looks ahead avoids the failures that it can see.

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::philosophers::table;
use crate::common::*;
use crate::oracle::{Generator, Outcome, Point, Rule, Runs, Stage, seeds, under_every_rule};

scenario!(
    static road: Int;

    /// Road 1 ends in a deadlock after `length` more events.
    fn fork_in_the_road(length: u32) {
        let choice = yield request(road == 1).request(road == 2);
        if choice.get(road) == 1 {
            for _ in 0..length {
                yield request(road == 0);
            }
            yield may(false);
        }
    }
);

fn deadlocks(model: Model, runs: usize, steps: usize) -> usize {
    let is_deadlocked = |trace: &Trace| matches!(trace.end(), End::Deadlock(_));
    model.sample(runs, steps, is_deadlocked).unwrap().held()
}

#[test]
fn slow_the_philosophers_never_deadlock_over_a_thousand_seeds() {
    assert!(deadlocks(table(3), 100, 20) > 50);
    assert_eq!(deadlocks(table(3).look_ahead(1), 1000, 20), 0);
    assert_eq!(deadlocks(table(5).look_ahead(3), 20, 100), 0);
}

#[test]
fn it_sees_as_far_as_it_is_told_and_no_further() {
    let model = Model::new().with(fork_in_the_road(3));
    assert_eq!(deadlocks(model.clone().look_ahead(3), 30, 9), 0);
    assert!(deadlocks(model.clone().look_ahead(2), 30, 9) > 0);
    assert!(deadlocks(model.look_ahead(3).look_ahead(0), 30, 9) > 0);
}

#[test]
fn it_steers_among_real_values_too() {
    scenario!(
        static speed: Real;

        fn crash_unless(safe: Formula) {
            let event = yield request(speed > 0);
            assert!(event.holds(&safe));
        }
    );
    let model = Model::new().with(crash_unless(formula!(speed * 3 == 100)));
    assert_eq!(model.run(1).unwrap_err().kind(), ErrorKind::Panic);
    assert_eq!(
        first_event(model.look_ahead(1)).exact(speed).to_string(),
        "100/3"
    );
}

/// Whether `event` fails, or a failure is forced within `steps` events after it.
fn is_doomed(runs: &Runs, state: &[usize], event: &Point, steps: usize) -> bool {
    let reaction = runs.program.react(state, event);
    reaction.failed
        || match runs.events(&reaction.state, *event) {
            Err(halt) => matches!(halt, Outcome::Deadlock),
            Ok(_) if steps == 0 => false,
            Ok(events) => events
                .iter()
                .all(|next| is_doomed(runs, &reaction.state, next, steps - 1)),
        }
}

under_every_rule!(a_random_model_takes_a_doomed_event_only_if_it_must);
fn a_random_model_takes_a_doomed_event_only_if_it_must(rule: Rule) {
    let mut dangers = 0;
    for seed in seeds(16) {
        let mut random = Generator::new(8000 + seed);
        (random.nonlinear, random.failures, random.discord) = (false, 0.2, 0.3);
        let (stage, steps) = (Stage::new(random.program(rule, 3)), 1 + seed as usize % 2);
        let runs = Runs {
            program: &stage.program,
            rule,
            posts: &[],
        };
        let mut run = stage.model(rule).seed(seed).look_ahead(steps).start();
        let mut state = runs.program.starts.clone();
        for _ in 0..6 {
            let inputs = random.point().inputs();
            inputs.set_inputs(&mut run);
            let Ok(allowed) = runs.events(&state, inputs) else {
                break;
            };
            let setting = format!("seed {seed}, at {state:?}\n{:?}", runs.program);
            let taken = match run.step() {
                Ok(Step::Event(event)) => inputs.updated_by(&event),
                Err(error) if error.kind() == ErrorKind::Panic => {
                    inputs.updated_by(&error.events()[0])
                }
                step => panic!("{step:?} at {setting}"),
            };
            let mut safe = allowed.clone();
            safe.retain(|event| !is_doomed(&runs, &state, event, steps));
            dangers += usize::from((1..allowed.len()).contains(&safe.len()));
            let choices = if safe.is_empty() { allowed } else { safe };
            assert!(
                choices.contains(&taken),
                "{taken:?} is not in {choices:?} at {setting}"
            );

            let reaction = runs.program.react(&state, &taken);
            if reaction.failed {
                break;
            }
            state = reaction.state;
        }
    }
    assert!(dangers > 0);
}
