//! Random bodies do the same as scenarios as they do as plain functions, where rustc gives them
//! their meaning. `generator/` writes them.

use std::cell::RefCell;

use sbp_runtime::prelude::*;

scenario!(
    static out: Int;
    #[input]
    static noise: Int;

    fn twice(value: i64) {
        let event = yield request(out == value);
        yield request(out == event.get(noise));
    }

    fn checked(value: i64) -> Result<i64, i64> {
        yield from(twice(value));
        verdict_on(value)
    }

    fn noting(scenario: Scenario<Result<i64, i64>>) {
        note_result(yield from(scenario));
    }
);

macro_rules! plain {
    ($term:expr) => {
        $term
    };
}

/// A warning that only a scenario gets is a fault of the macro. The plain functions have none but
/// these, which the generator cannot foresee.
#[deny(warnings)]
#[allow(unused_assignments, clippy::all)]
mod bodies {
    use std::convert::identity;

    use super::*;

    include!(concat!(env!("OUT_DIR"), "/bodies.rs"));
}

type Body = (u64, fn(i64, String) -> Scenario, fn(&mut Host, i64, String));

type Term = (Formula<Int>, fn(i64) -> i64);

/// What a body was seen to do.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Effect {
    Noted(i64),
    Said(i64),
}

thread_local! {
    static EFFECTS: RefCell<Vec<Effect>> = const { RefCell::new(Vec::new()) };
}

fn note(value: i64) {
    EFFECTS.with_borrow_mut(|effects| effects.push(Effect::Noted(value)));
}

fn noted(value: i64) -> i64 {
    note(value);
    value
}

fn note_result(result: Result<i64, i64>) {
    note(number(result));
}

fn number(result: Result<i64, i64>) -> i64 {
    result.unwrap_or_else(|error| error + 2000)
}

fn verdict_on(value: i64) -> Result<i64, i64> {
    maybe(value + 1).ok_or(value)
}

fn mix(a: i64, b: i64) -> i64 {
    (a * 31 + b * 17 + 7) % 1009
}

fn total(items: impl IntoIterator<Item = i64>) -> i64 {
    items.into_iter().fold(1, mix)
}

fn maybe(value: i64) -> Option<i64> {
    (value % 4 != 0).then_some(value)
}

fn consume(text: String) -> i64 {
    total(text.into_bytes().into_iter().map(i64::from))
}

struct Named {
    text: String,
}

/// The value of `noise` in each event.
fn noise_at(step: i64) -> i64 {
    mix(step, step * step)
}

/// Stands in for the run, in a plain function.
struct Host {
    steps: i64,
}

struct Heard(i64);

impl Heard {
    fn get(&self, _: Var<Int>) -> i64 {
        self.0
    }
}

impl Host {
    fn say(&mut self, value: i64) -> Heard {
        EFFECTS.with_borrow_mut(|effects| effects.push(Effect::Said(value)));
        self.steps += 1;
        Heard(noise_at(self.steps - 1))
    }

    fn twice(&mut self, value: i64) {
        let event = self.say(value);
        self.say(event.get(noise));
    }

    fn checked(&mut self, value: i64) -> Result<i64, i64> {
        self.twice(value);
        verdict_on(value)
    }

    /// `checked`, until an event whose noise is a multiple of three.
    fn cut(&mut self, value: i64) -> Option<Result<i64, i64>> {
        let mut say = |value| Some(self.say(value).get(noise)).filter(|heard| heard % 3 != 0);
        let heard = say(value)?;
        say(heard)?;
        Some(verdict_on(value))
    }
}

/// Runs to the end. `next` may put another run in the place of the one before each step.
fn effects_of(scenario: Scenario, next: impl Fn(Run, i64) -> Run) -> Vec<Effect> {
    let mut run = Model::new().with(scenario).start();
    let mut effects = EFFECTS.take();
    for step in 0.. {
        run.set(noise, noise_at(step)).unwrap();
        run = next(run, step);
        EFFECTS.take();
        match run.step().unwrap() {
            Step::Event(event) => effects.push(Effect::Said(event.get(out))),
            Step::Idle => break,
            Step::Deadlock(conflict) => panic!("{conflict}"),
        }
        effects.extend(EFFECTS.take());
    }
    effects
}

fn check_each_body(next: impl Fn(Run, i64) -> Run) {
    assert!(bodies::BODIES.len() >= 300);
    for (seed, scenario, plain) in bodies::BODIES {
        for number in 0..4 {
            let text = "x".repeat(number as usize);
            plain(&mut Host { steps: 0 }, number, text.clone());
            let expected = EFFECTS.take();
            let found = effects_of(scenario(number, text), &next);
            assert_eq!(found, expected, "body {seed}, given {number}");
        }
    }
}

#[test]
fn a_scenario_does_what_the_plain_function_does() {
    check_each_body(|run, _| run);
}

#[test]
fn so_does_a_clone_made_at_each_yield() {
    check_each_body(|mut original, _| {
        let snapshot = original.snapshot();
        // The clone must not feel this.
        original.step().unwrap();
        snapshot.resume()
    });
}

#[test]
fn a_formula_from_fragments_has_the_value_that_rust_gives_them() {
    let terms = bodies::terms();
    assert!(terms.len() >= 100);
    for value in -4..=4 {
        let mut run = Model::new().with(twice(value)).start();
        run.set(noise, 0).unwrap();
        let Step::Event(event) = run.step().unwrap() else {
            panic!("the request is met");
        };
        for (index, (term, plain)) in terms.iter().enumerate() {
            let expected = plain(value);
            assert!(
                event.holds(&formula!(term == expected)),
                "formula {index} at {value}: {term}"
            );
        }
    }
}
