//! What saved runs need, with the runtime's `serde` feature: each state as named locals, and a way
//! to a scenario's states in a process that has not called its function.

mod constants;
mod description;
mod labels;
mod listing;

pub use description::description;
pub use labels::{label_types, tie_labels};
pub use listing::{Listing, is_listed, name_parameters};

use proc_macro2::TokenStream;

use super::{Runtime, code};

/// Lets a saved run find a variable or a sort by its name.
pub fn register(runtime: &Runtime, what: TokenStream) -> Option<TokenStream> {
    (runtime.saves).then(|| code!(__sbp::saving::submit! { __sbp::saving::Registered::#what }))
}
