//! Stage four: the mistakes that show only in the plan, and the warnings.

mod borrows;
mod parameters;
mod printing;
mod warnings;

pub use borrows::{KeptBorrow, kept_borrows};
pub use printing::warn_of_printed_variables;
pub use warnings::{warn_of_source, warn_of_unwoken_yields};

use crate::diagnostics::Errors;
use crate::lower::Plan;
use crate::syntax::Scenario;

pub fn check_state(scenario: &Scenario, plan: &Plan, errors: &mut Errors) {
    parameters::check_parameters(scenario, plan, errors);
    borrows::check_borrows(plan, errors);
}
