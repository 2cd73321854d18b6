//! Stage four: the mistakes that show only in the plan, and the warnings.

mod borrows;
mod warnings;

pub use borrows::{Loan, check_state, loans};
pub use warnings::{warn_of_dead_ends, warn_of_source};
