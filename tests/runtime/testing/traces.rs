//! `Model::traces`, as proptest drives it.

use std::cell::RefCell;
use std::time::Duration;

use proptest::strategy::{Strategy, ValueTree, check_strategy_sanity};
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};
use sbp_runtime::prelude::*;

use crate::common::*;
use crate::common::{assert_mentions, values_of};
use crate::oracle::{Generator, Outcome, Point, Rule, Runs, Stage, seeds, under_every_rule};

scenario!(
    #[range(-1_000_000..=1_000_000)]
    static n: Int;
    #[range(0.0..=1.0)]
    static share: Real;
    static open: Bool;
    static close: Bool;
    static name: String;

    fn sessions() {
        loop {
            yield request(open);
            yield request(n != 0);
            yield request(close);
        }
    }

    fn rising() {
        loop {
            yield request(n > n.previous() && n <= n.previous() + 100);
        }
    }

    fn ticks() {
        loop {
            yield timeout(Duration::from_secs(1));
            yield request(n >= 0 && n < 10);
        }
    }

    fn stuck_on_seven() {
        yield wait_for(n == 7);
        yield must(false);
    }

    fn fails_on_seven() {
        yield wait_for(n == 7);
        panic!("seven came");
    }

    /// An `n` of 0 would be the smallest, and fails the model itself.
    fn no_zero() {
        yield wait_for(n == 0);
        panic!("zero came");
    }
);

fn runner(seed: u64) -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    })
}

fn always(formula: Formula) -> Model {
    Model::new().with(request_for_ever(formula))
}

fn verdict(fails: bool) -> Result<(), TestCaseError> {
    if fails {
        Err(TestCaseError::fail("planted"))
    } else {
        Ok(())
    }
}

/// What a test that `fails` shrinks to. Each run that it is given has to replay.
#[track_caller]
fn shrunk(model: &Model, seed: u64, fails: impl Fn(&[Event]) -> bool) -> Vec<Event> {
    let refusals = RefCell::new(Vec::new());
    let result = runner(seed).run(&model.traces(30), |trace| {
        let mut run = model.start();
        refusals
            .borrow_mut()
            .extend(trace.events().iter().find_map(|it| run.replay(it).err()));
        verdict(fails(trace.events()))
    });
    assert_eq!(refusals.into_inner(), []);
    match result {
        Err(TestError::Fail(_, trace)) => trace.events().to_vec(),
        other => panic!("{other:?} is no failure"),
    }
}

under_every_rule!(slow_every_candidate_is_a_run_that_brute_force_allows);
fn slow_every_candidate_is_a_run_that_brute_force_allows(rule: Rule) {
    let mut candidates = 0;
    for seed in seeds(12) {
        let mut random = Generator::new(9500 + seed);
        random.nonlinear = false;
        let stage = Stage::new(random.program(rule, 3));
        let runs = Runs {
            program: &stage.program,
            rule,
            posts: &[],
        };
        let strategy = Point::DEFAULT
            .with_inputs(stage.model(rule))
            .traces(8)
            .allow_deadlocks();
        let Ok(mut tree) = strategy.new_tree(&mut runner(seed)) else {
            continue;
        };
        let mut length = 8;
        for _ in 0..25 {
            let (trace, mut state) = (tree.current(), stage.program.starts.clone());
            let setting = format!("seed {seed}\n{trace}\n{:?}", stage.program);
            for event in trace.events() {
                let at = Point::DEFAULT.updated_by(event);
                assert!(
                    runs.events(&state, at).is_ok_and(|all| all.contains(&at)),
                    "{setting}"
                );
                let reaction = stage.program.react(&state, &at);
                assert!(!reaction.failed, "{setting}");
                state = reaction.state;
            }
            match (trace.end(), runs.events(&state, Point::DEFAULT)) {
                (End::Idle, Err(Outcome::Idle)) | (End::Deadlock(_), Err(Outcome::Deadlock)) => {}
                (end, _) => assert_eq!(*end, End::StepLimit, "{setting}"),
            }
            assert!(trace.events().len() <= length, "{setting}");
            candidates += 1;
            let fails = length == 8 && candidates % 25 == 1 || random.rng.usize(..5) == 0;
            length = if fails { trace.events().len() } else { length };
            if !(if fails {
                tree.simplify()
            } else {
                tree.complicate() || tree.simplify()
            }) {
                break;
            }
        }
    }
    assert!(candidates > 40, "only {candidates} candidates came up");
}

#[test]
fn numbers_shrink_to_the_least_that_fail() {
    for seed in seeds(3) {
        let least = |model: &Model, fails: fn(i64) -> bool| {
            values_of(
                n,
                &shrunk(model, seed, |events| {
                    events.iter().any(|it| fails(it.get(n)))
                }),
            )
        };
        assert_eq!(
            least(&always(formula!(n != 0)), |it| it >= 12_345),
            [12_345]
        );
        assert_eq!(least(&always(formula!(n != 0)), |it| it < -777), [-778]);
        assert_eq!(
            least(&always(formula!(n > 500 && n % 7 == 0)), |it| it > 1000),
            [1001]
        );
        assert_eq!(
            least(&always(formula!(n >= 0)).with(no_zero()), |_| true),
            [1]
        );

        let is_large = |events: &[Event]| events.iter().any(|it| it.get(share) > 0.25);
        let real = values_of(share, &shrunk(&always(formula!(share < 1)), seed, is_large));
        assert!(matches!(real[..], [0.25..=0.3]), "{real:?}");
    }
}

#[test]
fn events_are_dropped_from_the_middle_by_whole_cycles() {
    for seed in seeds(3) {
        let fails = |events: &[Event]| {
            let numbers = values_of(n, events);
            let low = numbers.iter().position(|it| *it < -800_000);
            low.is_some_and(|low| numbers[low..].iter().any(|it| *it > 800_000))
        };
        let events = shrunk(&Model::new().with(sessions()), seed, fails);
        assert_eq!(values_of(n, &events), [0, -800_001, 0, 0, 800_001]);
    }
}

#[test]
fn later_events_follow_a_value_that_shrinks() {
    let events = shrunk(&Model::new().with(rising()), 0, |events| events.len() >= 4);
    assert_eq!(values_of(n, &events), [1, 2, 3, 4]);
}

#[test]
fn equal_values_shrink_together() {
    let model = always(formula!(n >= 100 && n < 200 && name != ""));
    let repeats = |events: &[Event]| {
        let numbers = values_of(n, events);
        (0..numbers.len()).any(|at| numbers[..at].contains(&numbers[at]))
    };
    for seed in seeds(3) {
        assert_eq!(values_of(n, &shrunk(&model, seed, repeats)), [100, 100]);
    }
}

#[test]
fn a_shorter_run_has_its_own_times() {
    let has_nine = |events: &[Event]| values_of(n, events).contains(&9);
    let events = shrunk(&Model::new().with(ticks()), 1, has_nine);
    let timed = Vec::from_iter(events.iter().map(|it| (it.get(n), it.time())));
    assert_eq!(timed, [(9, Duration::from_secs(1))]);
}

#[test]
fn a_fault_of_the_model_aborts_the_test_with_its_run() {
    let digits = always(formula!(n >= 0 && n < 10));
    for (faulty, cause) in [
        (stuck_on_seven(), "deadlock"),
        (fails_on_seven(), "seven came"),
    ] {
        let model = digits.clone().with(faulty);
        let result = runner(0).run(&model.traces(200), |_| verdict(true));
        let Err(TestError::Abort(reason)) = result else {
            panic!("{result:?} blames the code");
        };
        assert_mentions(
            &reason,
            &["the model is at fault", cause, "traces.rs:", "  7\n"],
        );
        let seed = reason
            .message()
            .split("seed(")
            .nth(1)
            .unwrap()
            .split(')')
            .next();
        let again = model
            .seed(seed.unwrap().parse().unwrap())
            .random_values(true)
            .run(200);
        assert_mentions(
            &reason,
            &[&again.map_or_else(|it| it.to_string(), |it| it.to_string())],
        );
    }
    let allowed = digits.with(stuck_on_seven()).traces(200).allow_deadlocks();
    let result = runner(0).run(&allowed, |it| verdict(matches!(it.end(), End::Deadlock(_))));
    let Err(TestError::Fail(_, trace)) = result else {
        panic!("{result:?} is no failure");
    };
    assert_eq!(values_of(n, trace.events()), [7]);
}

#[test]
fn it_is_an_ordinary_strategy() {
    let traces = always(formula!(n >= 0 && n < 4)).traces(3);
    let first = |seed| traces.new_tree(&mut runner(seed)).unwrap().current();
    assert_eq!(first(1), first(1));
    assert!((2..6).any(|seed| first(seed) != first(1)));

    let pair = (traces.prop_map(|it| values_of(n, it.events())), 0..1000);
    let result = runner(0).run(&pair, |(numbers, other)| {
        verdict(numbers.contains(&3) && other >= 10)
    });
    assert!(
        matches!(&result, Err(TestError::Fail(_, least)) if *least == (vec![3], 10)),
        "{result:?}"
    );

    let digits = always(formula!(n >= 0 && n < 3)).traces(1);
    check_strategy_sanity(digits, None);
}
