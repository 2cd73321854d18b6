//! Scenarios and variables that the restoring process has not met.

use std::sync::Arc;
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Synthesis};

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Gear {
    Low,
    High,
}

struct Config {
    limit: i64,
}

#[derive(Debug, PartialEq)]
enum Mood {
    Keen,
}

scenario!(
    static n: Int;
    #[input]
    static late: Int;

    fn parent(config: Arc<Config>) {
        yield request(n == 1);
        spawn(child(config, (2, 3), 0));
        let answer = yield from(ask(4)).must(n != 3).timeout(Duration::from_secs(5));
        yield request(n == answer.unwrap_or(-1));
    }

    fn child(config: Arc<Config>, (low, high): (i64, i64), _: u8) {
        let own = Var::<Option<Gear>>::new("own");
        yield wait_for(n == 4);
        yield request(own == Some(Gear::High) && n == config.limit + low * high);
        yield request(own == Some(Gear::Low));
    }

    fn ask(first: i64) -> i64 {
        yield request(n == first);
        (yield wait_for(n > 50)).get(n)
    }

    fn added(var: Var<Int>) {
        yield wait_for(n == 1);
        yield request(var == 8);
    }

    fn applies(function: impl Fn(i64) -> i64 + Clone + Send + 'static) {
        for k in 0..3 {
            yield request(n == function(k));
        }
    }

    fn generic<T: Into<i64> + Clone + Send + 'static>(value: T) {
        yield request(n == 0);
        yield request(n == value.into());
    }

    fn calls_generic() {
        yield request(n == 1);
        yield from(generic(7u8));
    }

    fn sets(vars: Vec<Var<Int>>) {
        for (var, value) in vars.into_iter().zip(1..) {
            yield request(var == value);
        }
    }

    fn labels(level: u8) {
        yield label(Mood::Keen, n == 1)
            .label((level, "x"), n == 2)
            .wait_for(true);
    }

    fn reads_late() {
        let event = yield request(n == 1);
        yield request(n == event.get(late));
    }
);

fn family() -> Model {
    Model::new().with(parent(Arc::new(Config { limit: 100 })))
}

#[test]
fn spawned_called_and_added_scenarios() {
    let first = || {
        let mut run = family().start();
        let id = run.add(added(Var::new("amps"))).unwrap();
        assert_eq!(step(&mut run), "n = 1");
        let bytes = run.save().unwrap();
        assert!(family().restore(&bytes).unwrap().remove(id));
        (bytes, steps(&mut run, 7))
    };
    in_two_processes(first, |(bytes, expected)| {
        let amps = Var::<Int>::new("amps");
        assert_eq!(steps(&mut family().restore(&bytes).unwrap(), 7), expected);
        assert!(expected.contains(&"n = 106, own = Some(High)".to_owned()));
        let mut run = family().restore(&bytes).unwrap();
        assert!(
            (0..7).any(|_| matches!(run.step(), Ok(Step::Event(event)) if event.get(amps) == 8))
        );
    });
    assert_survives(family, 7);
}

#[test]
fn closures_come_from_the_restoring_model() {
    let model = || {
        let offset = 10;
        Model::new()
            .with(applies(move |k| k + offset))
            .with(applies(|k| -k - 1))
    };
    assert_survives(model, 7);
    let mut run = Model::new().start();
    run.add(applies(|k| k)).unwrap();
    assert_fails(
        run.save(),
        ErrorKind::Unsavable,
        &["`applies`", "`function`"],
    );
}

#[test]
fn a_synthesized_controller_is_refused_by_name() {
    scenario!(
        fn dislikes_one() {
            loop {
                let event = yield request(n == 0 || n == 1);
                assert_eq!(event.get(n), 0);
            }
        }
    );
    let model = Model::new().with(dislikes_one());
    let Ok(Synthesis::Controller(controlled)) = model.search().synthesize() else {
        panic!("0 can always be taken");
    };
    assert_fails(
        controlled.start().save(),
        ErrorKind::Unsavable,
        &["`controller`", "`synthesize`"],
    );
}

#[test]
fn a_generic_scenario_is_known_from_its_caller_or_once_it_is_made() {
    let model = Model::new().with(calls_generic());
    let first = || {
        let mut run = model.start();
        step(&mut run);
        let called = run.save().unwrap();
        run.add(generic(9i16)).unwrap();
        (called, run.save().unwrap())
    };
    in_two_processes(first, |(called, with_added)| {
        assert_eq!(
            steps(&mut model.restore(&called).unwrap(), 2),
            ["n = 0", "n = 7"]
        );
        assert_fails(
            model.restore(&with_added),
            ErrorKind::ProgramChanged,
            &["`generic<i16>`", "call `generic`"],
        );
        drop(generic(0i16));
        assert!(steps(&mut model.restore(&with_added).unwrap(), 3).contains(&"n = 9".to_owned()));
    });
}

#[test]
fn variables_of_one_name_become_those_of_the_restoring_model() {
    let make = || [(); 3].map(|()| Var::<Int>::with_range("cell", 0..9));
    let (old, new, _) = (make(), make(), make());
    let mut run = Model::new().with(sets(old.to_vec())).start();
    steps(&mut run, 2);
    let model = Model::new().with(sets(new.to_vec()));
    let Ok(Step::Event(event)) = model.restore(&run.save().unwrap()).unwrap().step() else {
        panic!()
    };
    assert_eq!(
        (new.map(|it| event.get(it)), event.get(old[2])),
        ([0, 0, 3], 0)
    );
}

#[test]
fn labels_of_a_users_own() {
    struct Checks;
    impl rules::Rule for Checks {
        fn compose(&self, constraints: &rules::Constraints<'_>) -> rules::Problem {
            assert_eq!(
                Vec::from_iter(constraints.labelled::<Mood>().map(|it| it.0)),
                [&Mood::Keen]
            );
            assert_eq!(
                Vec::from_iter(constraints.labelled::<(u8, &str)>().map(|it| it.0)),
                [&(3, "x")]
            );
            rules::MayMust.compose(constraints)
        }
    }
    assert_survives(|| Model::new().with(labels(3)).rule(Checks), 1);
}

#[test]
fn an_event_that_waits_for_an_input() {
    let model = Model::new().with(reads_late());
    let mut run = model.start();
    assert_fails(run.step(), ErrorKind::UnsetInput, &["`late`"]);
    let mut run = model.restore(&run.save().unwrap()).unwrap();
    assert_fails(
        run.step(),
        ErrorKind::UnsetInput,
        &["`late`", "`reads_late`"],
    );
    run.set(late, 5).unwrap();
    assert_eq!(steps(&mut run, 2), ["n = 1, late = 5", "n = 5, late = 5"]);
}

struct Holder<Item>(Item);

impl<Item: Into<i64> + Clone + Send + 'static> Holder<Item> {
    scenario!(
        fn in_a_generic_block(item: Item) {
            yield request(n == 0);
            yield request(n == item.into());
        }
    );
}

#[test]
fn a_scenario_in_a_generic_impl() {
    let steps = assert_survives(
        || Model::new().with(Holder::in_a_generic_block(Holder(3u8).0)),
        2,
    );
    assert_eq!(steps[1], "n = 3");
}
