//! A scenario copied from a run is refused, however it is started. It would skip its yield.

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static n: Int;

    fn spawner(other: Scenario) {
        spawn(other);
        yield may(true);
    }

    fn caller(other: Scenario) {
        yield from(other);
        yield may(true);
    }

    fn last_caller(other: Scenario) {
        yield from(other);
    }
);

#[test]
fn a_copy_from_a_run_cannot_be_started_again() {
    let requests = request_each(vec![formula!(n == 1), formula!(n == 2)]);
    let run = Model::new().with(requests).start();
    let copy = run.scenarios().next().unwrap();
    for start in [std::convert::identity, spawner, caller, last_caller] {
        let model = Model::new().with(start(copy.clone()));
        for error in [model.run(5).unwrap_err(), model.verify().unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::InvalidYield);
            assert_mentions(error, &["`request_each`", "Run::snapshot"]);
        }
    }
}
