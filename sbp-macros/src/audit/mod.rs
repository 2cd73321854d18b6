//! Stage four: the mistakes that show only in the lowered state machine, and the warnings.

mod borrows;
mod parameters;
mod printing;
mod warnings;

pub use borrows::{KeptBorrow, kept_borrows};
pub use printing::warn_of_printed_variables;
pub use warnings::{warn_of_syntax, warn_of_yields_that_never_resume};

use crate::diagnostics::Errors;
use crate::lower::Plan;
use crate::syntax::Scenario;

pub fn check_kept_locals(scenario: &Scenario, plan: &Plan, errors: &mut Errors) {
    parameters::check_parameters(scenario, plan, errors);
    borrows::check_borrows(plan, errors);
}
