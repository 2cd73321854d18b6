//! What a step's explanation and a printed trace say.

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::rules::Constraint;

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Mode {
    Off,
    On,
}

scenario!(
    #[range(0..=32)]
    static amps: [Int; 2];
    #[input]
    static grid: Int;
    static mode: Mode;
    static tick: Bool;

    fn car(place: usize) {
        yield request(amps[place] > 0).maximize(amps[place]);
    }

    fn site() {
        yield must(amps[0] + amps[1] <= grid);
    }

    fn cable() {
        yield must(amps[0] <= 16);
    }

    fn rest() {
        yield soft(amps[0] > 20);
    }

    fn nap() {
        yield timeout(Duration::ZERO);
    }

    fn urgent() {
        yield request(tick).priority(9);
        yield request(tick).priority(8);
    }
);

fn names<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> Vec<&'static str> {
    constraints.into_iter().map(Constraint::scenario).collect()
}

#[test]
fn it_says_who_asked_what_held_each_optimum_and_who_woke() {
    both_ways(|model| {
        let model = model.with_all([car(0), car(1), site(), cable(), rest(), nap()]);
        let mut run = model.with_input(grid, 25).unwrap().start();
        let (_, explanation) = run.step_explained().unwrap();
        assert_eq!(explanation.timed_out()[0].name(), "nap");
        assert_eq!(names(explanation.requested_by()), ["car", "car"]);
        assert_eq!(names(explanation.broken_softs()), ["rest"]);
        let optimized = explanation.optimized().iter();
        let optimized = optimized.map(|it| (it.value().to_i64().unwrap(), names(it.held_by())));
        assert_eq!(
            Vec::from_iter(optimized),
            [(16, vec!["cable"]), (9, vec!["site"])]
        );
        let scenarios = explanation.participants();
        assert!(
            scenarios
                .iter()
                .map(|it| it.woke())
                .eq([true, true, false, false, false])
        );
        assert_eq!(
            names(scenarios.iter().flat_map(|it| it.musts())),
            ["site", "cable"]
        );
        let parts = [
            "maximize(amps[1]) is 9",
            "which counts first",
            "grid is 25",
            "woke:\n  car",
        ];
        assert_mentions(explanation, &parts);
        assert_mentions(run.step_explained().unwrap().1, &["idle"]);
    });
}

#[test]
fn a_range_can_hold_an_optimum_and_a_deadlock_has_its_conflict() {
    let mut run = Model::new().with(car(0)).start();
    assert_mentions(
        run.step_explained().unwrap().1,
        &["is 32", "#[range(0..=32)]"],
    );
    let mut run = Model::new()
        .with_all([cable(), offer(formula!(amps[0] > 20))])
        .start();
    assert_mentions(
        run.step_explained().unwrap().1,
        &["deadlock", "must(amps[0] <= 16)"],
    );
}

#[test]
fn a_trace_says_once_that_a_priority_is_ignored() {
    for (rule, model) in under_each_rule(&Model::new().with(urgent())) {
        let notes = model
            .run(9)
            .unwrap()
            .to_string()
            .matches("rules::Priority")
            .count();
        assert_eq!(notes, usize::from(rule != "Priority"), "{rule}");
    }
}

#[test]
fn a_trace_shows_the_default_that_woke_a_scenario() {
    let printed = |request| {
        let scenarios = [
            request_once(request),
            wait_once(formula!(mode == Mode::Off)),
        ];
        Model::new().with_all(scenarios).run(9).unwrap().to_string()
    };
    assert_mentions(printed(tick.into()), &["mode", "Off"]);
    let many = (0..20).map(|place| Var::<Bool>::new(format!("flag{place}")));
    assert_mentions(printed(formula!(all(many))), &["flag19, mode = Off"]);
}
