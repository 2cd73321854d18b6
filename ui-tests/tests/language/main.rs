//! Programs that must compile with no warning, and what they must do.

#![deny(warnings)]

mod arrays;
mod bodies;
mod declarations;
mod expansion;
mod first_attempts;
mod formulas;
mod identity;
mod inference;
mod labels;
mod lints;
mod matching;
mod names;
mod states;
mod values;

use sbp_runtime::prelude::*;

scenario!(
    static out: Int;

    fn say(value: i64) {
        yield request(out == value);
    }
);

/// The values of `out` in a run of one scenario.
fn said(scenario: Scenario) -> Vec<i64> {
    let trace = Model::new().with(scenario).run(100).unwrap();
    trace.events().iter().map(|event| event.get(out)).collect()
}
