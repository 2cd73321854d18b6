//! The answer to a program.

use crate::formula::Number;

/// Values begin with one for each of the system's columns. A goal is a place among its costs.
pub(in crate::solve) enum Outcome {
    Best(Vec<Number>),
    Infeasible,
    Unbounded {
        goal: usize,
    },
    /// Strict bounds keep the cost above `limit`. The solution `near` comes within a tiny margin.
    Approached {
        goal: usize,
        limit: Number,
        near: Vec<Number>,
    },
}

/// A distance that is far below any that a model states.
pub(in crate::solve) fn tiny() -> Number {
    Number::from_f64(1e-80).expect("it is finite")
}
