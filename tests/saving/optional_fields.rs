//! A saved run with the optional fields of version 1: a variable's decimals, a run that is behind
//! its host's clock, and a post that waits for its instant. Neither the fixture nor the code of
//! this scenario may ever change.

use std::time::Duration;

use sbp_runtime::prelude::*;

const BYTES: &[u8] = include_bytes!("fixtures/optional_fields.run");

scenario!(
    #[decimals(2)]
    static level: Real;
    #[posted]
    static knock: Bool;

    fn fill() {
        loop {
            yield timeout(Duration::from_secs(10));
            yield request(3 * level == 3 * level.previous() + 1);
        }
    }
);

fn model() -> Model {
    Model::new().with(fill())
}

/// The run that the fixture holds. Its host is late for the deadlines at 10 s and at 20 s.
fn original() -> Run {
    let mut run = model().start();
    run.advance(Duration::from_secs(25));
    run.post(formula!(knock));
    run.step().unwrap();
    run
}

#[test]
fn it_catches_up_as_a_punctual_host_would() {
    for mut run in [model().restore(BYTES).unwrap(), original()] {
        let [tick, post] = [(); 2].map(|()| match run.step() {
            Ok(Step::Event(event)) => event,
            other => panic!("{other:?} is no event"),
        });
        assert_eq!([&tick, &post].map(|it| it.time().as_secs()), [20, 25]);
        // A third was rounded to 0.33, and another third was added.
        assert!(tick.holds(&formula!(300 * level == 199)) && post.get(knock));
    }
}
