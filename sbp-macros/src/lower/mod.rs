//! Stage three: a body becomes a plan of states, each with the locals that it keeps.
//!
//! The user's control flow stays as it was written wherever it can. A state starts only after a
//! yield, where control that has been through a yield joins control that has not, and after a loop
//! that yields.

mod desugar;
pub mod flow;
mod plan;
mod split;
pub mod tree;
mod uses;

pub use desugar::{desugar, desugar_for_editor};
pub use plan::{Destination, Plan, State, Successors, plan};
pub use uses::{Sight, Uses};

use proc_macro2::Span;
use syn::Ident;

/// A name that the user's code can neither see nor hide.
pub fn hidden(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// Carries the type of the value of the `yield from` at `site` to the state after it.
pub fn callee_type(site: usize) -> Ident {
    hidden(&format!("__gives{site}"))
}

/// Generated code that rustc should blame on the user's code at `span`, but not lint as theirs.
pub fn generated_at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}
