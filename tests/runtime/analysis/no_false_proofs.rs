//! Models that a search could take for safe, by sharing or leaving out too much. A plain run shows
//! that each of them fails.

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind};

use crate::common::*;

#[derive(Clone, PartialEq)]
struct Kept(Event);

scenario!(
    static a: Bool;
    static b: Bool;
    #[input]
    static sensor: Bool;

    fn with_own_variable() {
        yield request(a);
        let own = Var::<Bool>::new("own");
        yield request(own);
        yield request(b);
    }

    fn only_once() {
        yield wait_for(b);
        yield block(b);
    }

    /// It mentions the input at one step of three.
    fn compares_events(mention_at: u8, expect_equal: bool) {
        let mention = formula!(sensor || a);
        let first = yield request(a).must(mention_at != 0 || mention);
        let second = yield request(a);
        let as_expected = (first == second) == expect_equal;
        yield request(a).must(mention_at != 2 || mention);
        assert!(as_expected);
    }

    fn keeps_an_event_in_a_struct() {
        let choice = yield request(a || b);
        let event = if choice.get(a) {
            yield request(a)
        } else {
            yield wait_for(a)
        };
        let kept = Kept(event);
        yield request(b);
        assert!(!kept.0.is_posted());
    }
);

#[test]
fn two_copies_of_a_scenario_make_two_variables() {
    let model = Model::new().with_all([with_own_variable(), with_own_variable(), only_once()]);
    let end = |seed| model.clone().seed(seed).run(10).unwrap().end().clone();
    assert!((0..20).any(|seed| matches!(end(seed), End::Deadlock(_))));
    assert!(matches!(
        violation(model.verify()).cause(),
        Cause::Deadlock(_)
    ));
}

#[test]
fn a_whole_event_has_the_inputs_that_other_steps_mention() {
    for (mention_at, expect_equal) in [(0, false), (0, true), (2, false), (2, true)] {
        let model = Model::new().with(compares_events(mention_at, expect_equal));
        let mut run = model.start();
        for reading in [false, expect_equal] {
            run.set(sensor, reading).unwrap();
            next_event(&mut run);
        }
        assert_eq!(run.step().unwrap_err().kind(), ErrorKind::Panic);

        let replayed = violation(model.verify()).replay(&model);
        assert_eq!(replayed.unwrap_err().kind(), ErrorKind::Panic);
    }
}

#[test]
fn a_posted_event_differs_from_a_requested_one_inside_a_struct() {
    let model = Model::new().with(keeps_an_event_in_a_struct());
    let counterexample = violation(model.search().may_post(a).verify());
    assert!(counterexample.events()[1].is_posted());
    assert_eq!(
        counterexample.replay(&model).unwrap_err().kind(),
        ErrorKind::Panic
    );
}
