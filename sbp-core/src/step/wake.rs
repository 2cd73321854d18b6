//! What an event does to a scenario.

use crate::formula::{Expr, Valuation};
use crate::scenario::{SyncStatement, Wake};

/// How `event` wakes a scenario, if it does. Of the waits that the event satisfies, the one with
/// the least [`Wake`] counts.
pub(crate) fn woken_by(statement: &SyncStatement, event: &impl Valuation) -> Option<Wake> {
    let satisfied = statement.waits().filter(|(_, wait)| event.satisfies(wait));
    satisfied.map(|(wake, _)| wake).min()
}

/// What holds for exactly the events for which [`woken_by`] gives `wake`.
pub(crate) fn wakes_as(statement: &SyncStatement, wake: Option<Wake>) -> Expr {
    let any = |matches: &dyn Fn(Wake) -> bool| {
        let waits = statement.waits().filter(|(other, _)| matches(*other));
        Expr::any(waits.map(|(_, wait)| wait.clone()))
    };
    match wake {
        Some(wake) => Expr::all([
            any(&|other| other < wake).negation(),
            any(&|other| other == wake),
        ]),
        None => any(&|_| true).negation(),
    }
}
