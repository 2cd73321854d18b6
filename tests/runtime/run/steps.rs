//! What one step does: which values an event has, and who moves.

use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Gear {
    Park,
    Drive,
}

mod elsewhere {
    sbp_runtime::scenario!(
        pub static n: sbp_runtime::Int;
    );
}

type Log = Arc<Mutex<Vec<&'static str>>>;

scenario!(
    static go: Bool;
    static stop: Bool;
    static n: Int;
    static gear: Gear;
    #[range(3..=9)]
    static positive: Int;
    #[range(-9..-3)]
    static negative: Int;
    #[range(0.5..=2)]
    static ratio: Real;
    #[range(-2..0)]
    static below_zero: Real;

    fn count(from: i64, to: i64) {
        for next in from..=to {
            yield request(n == next);
        }
    }

    fn note_when(formula: Formula, name: &'static str, log: Log) {
        yield wait_for(formula).interrupt(stop);
        log.lock().unwrap().push(name);
    }
);

fn counted(model: Model) -> Vec<i64> {
    let trace = model.run(100).unwrap();
    assert_eq!(trace.end(), &End::Idle);
    values_of(n, trace.events())
}

#[test]
fn a_run_ends_idle_deadlocked_or_at_its_limit() {
    let ending = |model: Model, limit| {
        let trace = model.run(limit).unwrap();
        (trace.events().len(), trace.end().clone())
    };
    let counting = || Model::new().with(count(1, 3));
    assert_eq!(ending(Model::new(), 5), (0, End::Idle));
    assert_eq!(ending(counting(), 5), (3, End::Idle));
    assert_eq!(ending(counting(), usize::MAX), (3, End::Idle));
    assert_eq!(ending(counting(), 2), (2, End::StepLimit));
    assert_eq!(ending(counting(), 0), (0, End::StepLimit));
    let blocked = counting().with(insist(formula!(n != 3)));
    assert!(matches!(ending(blocked, 5), (2, End::Deadlock(_))));
}

#[test]
fn musts_that_clash_are_idle_until_something_is_requested() {
    let model = Model::new().with_all([insist(go.into()), insist(formula!(!go))]);
    assert_eq!(model.start().step(), Ok(Step::Idle));
    let model = model.with(count(1, 1));
    assert!(matches!(model.start().step(), Ok(Step::Deadlock(_))));
}

#[test]
fn a_may_does_not_wake_its_scenario() {
    let trace = Model::new().with(offer(formula!(n == 4))).run(3).unwrap();
    assert_eq!(values_of(n, trace.events()), [4, 4, 4]);
}

#[test]
fn a_variable_that_only_waits_mention_has_its_default() {
    let longing = formula!(stop || gear == Gear::Drive || positive > 3 || ratio > 1 || n != 0);
    both_ways(|model| {
        let mut run = model
            .with_all([offer(go.into()), wait_once(longing.clone())])
            .start();
        let event = next_event(&mut run);
        assert_eq!(
            (event.get(stop), event.get(gear), event.get(n)),
            (false, Gear::Park, 0)
        );
        assert_eq!((event.get(positive), event.get(negative)), (3, -4));
        assert_eq!((event.get(ratio), event.get(below_zero)), (0.5, -1.0));
        assert_eq!(run.scenarios().count(), 2);
    });
}

#[test]
fn a_variable_is_back_at_its_default_when_its_must_is_gone() {
    scenario!(
        fn hold_until(last: i64) {
            yield must(positive > 5 && gear != Gear::Park).wait_for(n == last);
        }
    );
    both_ways(|model| {
        let trace = model
            .with_all([count(1, 12), hold_until(9)])
            .run(20)
            .unwrap();
        let is_held = |event: &Event| event.get(positive) > 5 && event.get(gear) == Gear::Drive;
        let is_free = |event: &Event| event.get(positive) == 3 && event.get(gear) == Gear::Park;
        let (held, free) = trace.events().split_at(9);
        assert!(
            held.iter().all(is_held) && free.iter().all(is_free),
            "{trace}"
        );
        assert_eq!(free.len(), 3);
    });
}

#[test]
fn ranges_hold_under_every_rule() {
    both_ways(|model| {
        let outside = formula!(positive > 9 || negative >= -3 || ratio < 0.5 || below_zero >= 0);
        for (rule, model) in under_each_rule(&model.with(offer(outside))) {
            assert!(
                matches!(model.start().step(), Ok(Step::Deadlock(_))),
                "{rule}"
            );
        }
    });
}

#[test]
fn a_variable_is_its_declaration_and_not_its_name() {
    let (made, twin) = (Var::<Int>::new("n"), Var::<Int>::new("n"));
    let namesakes = [n, elsewhere::n, made, twin];
    both_ways(|model| {
        let numbered = (0..4).map(|i| formula!(namesakes[i] > i && namesakes[i] < i + 2));
        let event = first_event(model.with(offer(formula!(all(numbered)))));
        assert_eq!(namesakes.map(|var| event.get(var)), [1, 2, 3, 4]);
    });
}

#[test]
fn scenarios_move_in_the_order_they_were_added() {
    let log = Log::default();
    let watcher = |formula, name| note_when(formula, name, log.clone());
    let model = Model::new()
        .with(watcher(formula!(n == 1), "early"))
        .with(watcher(formula!(n > 7), "first"))
        .with(count(1, 9))
        .with(watcher(formula!(n == 8), "second"))
        .with(watcher(formula!(n == 99), "never"))
        .with(watcher(formula!(!go && n * n == 64), "third"));
    model.run(20).unwrap();
    assert_eq!(*log.lock().unwrap(), ["early", "first", "second", "third"]);
}

#[test]
fn an_interrupt_goes_before_a_wait_that_also_holds() {
    let log = Log::default();
    let watcher = note_when(go.into(), "woken", log.clone());
    let mut run = Model::new()
        .with_all([watcher, request_once(formula!(go && stop))])
        .start();
    next_event(&mut run);
    assert_eq!((run.scenarios().count(), log.lock().unwrap().len()), (0, 0));
}

#[test]
fn yield_from_runs_another_scenario_in_its_place() {
    scenario!(
        fn there_and_back(depth: i64) {
            if depth > 0 {
                yield request(n == depth);
                yield from(there_and_back(depth - 1));
                yield from(count(-depth, -depth));
            }
        }
    );
    assert_eq!(
        counted(Model::new().with(there_and_back(3))),
        [3, 2, 1, -1, -2, -3]
    );
}

#[test]
fn an_interrupted_callee_returns_to_its_caller() {
    scenario!(
        fn until_two() {
            yield block(n == 50).interrupt(n == 2);
        }

        fn caller() {
            yield from(until_two());
            yield request(n == 50);
        }
    );
    assert_eq!(
        counted(Model::new().with_all([count(1, 2), caller()])),
        [1, 2, 50]
    );
}

#[test]
fn a_spawned_scenario_counts_from_the_next_step() {
    scenario!(
        fn parent(log: Log) {
            spawn(count(1, 1));
            yield wait_for(n == 1);
            spawn(note_when(
                formula!(n == 1),
                "saw the event that made it",
                log.clone(),
            ));
            spawn(note_when(formula!(n == 3), "saw the next", log));
            spawn(insist(formula!(n != 2)));
            yield request(n == 2).request(n == 3);
        }
    );
    for seed in 0..8 {
        let log = Log::default();
        assert_eq!(
            counted(Model::new().with(parent(log.clone())).seed(seed)),
            [1, 3]
        );
        assert_eq!(*log.lock().unwrap(), ["saw the next"]);
    }
}

#[test]
fn a_run_shows_where_each_scenario_stands() {
    let mut run = Model::new().with(count(1, 2)).start();
    next_event(&mut run);
    let line = line_of(include_str!("steps.rs"), "yield request(n == next)");
    let place = format!("count at {}:{line}: yield request(n == next)", file!());
    assert_mentions(format!("{run:?}"), &[&place]);
}

#[test]
fn only_shortcuts_spare_the_solver() {
    let calls = |shortcuts| {
        let mut run = Model::new().with(count(1, 10)).shortcuts(shortcuts).start();
        while run.step().unwrap() != Step::Idle {}
        run.solver_calls()
    };
    assert_eq!(calls(true), 0);
    assert!(calls(false) >= 10);
}

#[test]
fn a_boxed_rule_is_the_rule_inside() {
    let flag = Var::<Bool>::new("flag");
    let both = Model::new().with_all([offer(formula!(flag)), offer(formula!(!flag))]);
    let rule: Box<dyn rules::Rule> = Box::new(rules::Conjunction);
    assert_eq!(both.run(1).unwrap().end(), &End::StepLimit);
    assert!(matches!(
        both.rule(rule).run(1).unwrap().end(),
        End::Deadlock(_)
    ));
}
