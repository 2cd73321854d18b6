//! How a synthesized controller learns which timeouts fire. No other scenario notices that.
//!
//! The controller waits for a variable of its own, which no event sets. Each round of timeouts
//! wakes the controller with a value of that variable.

use crate::formula::{Event, Expr, Number, Source, Variable};
use crate::scenario::SyncStatement;

/// Whether `statement` is that of a controller which waits for `variable`.
pub(crate) fn watches(statement: &SyncStatement, variable: Variable) -> bool {
    Expr::mentioned(statement.waits().map(|(_, wait)| wait)).contains(&variable)
}

/// The event that tells a controller of a round. `fired` has the places of the round's timeouts,
/// numbered through the scenarios in order.
pub(crate) fn round_event(variable: Variable, fired: &[usize]) -> Event {
    let values = [(variable, round_value(fired))];
    Event::of(values.into_iter().collect(), Source::Timeout)
}

/// A number with a bit for each of `fired`.
pub(crate) fn round_value(fired: &[usize]) -> Number {
    let bit = |place: &usize| (0..*place).fold(Number::ONE, |bit, _| bit.plus(&bit));
    (fired.iter().map(bit)).fold(Number::ZERO, |sum, bit| sum.plus(&bit))
}
