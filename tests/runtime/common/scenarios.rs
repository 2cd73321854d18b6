//! Small scenarios from which the tests build their models.

use sbp_runtime::prelude::*;

/// This file's path and text, for the tests of a message that names a place in it.
pub const SHARED_FILE: &str = file!();
pub const SHARED_SOURCE: &str = include_str!("scenarios.rs");

scenario!(
    pub fn request_once(formula: Formula) {
        yield request(formula);
    }

    pub fn request_each(formulas: Vec<Formula>) {
        for formula in formulas {
            yield request(formula);
        }
    }

    pub fn offer(formula: Formula) {
        yield may(formula);
    }

    pub fn insist(formula: Formula) {
        yield must(formula);
    }

    pub fn wait_once(formula: Formula) {
        yield wait_for(formula);
    }

    pub fn request_for_ever(formula: Formula) {
        loop {
            yield request(formula);
        }
    }

    pub fn never(forbidden: Formula) {
        yield wait_for(forbidden);
        panic!("it happened");
    }

    pub fn awaits(goal: Formula) {
        yield wait_for(goal).must_finish();
    }

    pub fn prefer(formula: Formula) {
        yield soft(formula);
    }

    pub fn raise(term: Formula<Real>) {
        yield maximize(term);
    }

    pub fn raise_whole(term: Formula<Int>) {
        yield maximize(term);
    }

    pub fn lower(term: Formula<Real>) {
        yield minimize(term);
    }
);
