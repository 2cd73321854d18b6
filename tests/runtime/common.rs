//! Small scenarios and helpers that many tests use.

use sbp_runtime::prelude::*;

scenario!(
    pub fn request_each(formulas: Vec<Formula>) {
        for formula in formulas {
            yield request(formula);
        }
    }
);

/// The first line of `source` that has `text`, counted from 1.
pub fn line_of(source: &str, text: &str) -> u32 {
    let place = source.lines().position(|line| line.contains(text));
    place.expect("the source has the text") as u32 + 1
}

#[track_caller]
pub fn next_event(run: &mut Run) -> Event {
    match run.step() {
        Ok(Step::Event(event)) => event,
        step => panic!("{step:?} is no event"),
    }
}
