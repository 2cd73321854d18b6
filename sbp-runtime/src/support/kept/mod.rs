//! How a kept local goes into the verifier's key. Each file is one question about its type.

mod compare;
mod drain;
mod hint;
mod implements;
mod order;
mod show;
mod view;

pub use drain::{metered, spend};
pub use hint::{CopyOrBorrow, hint};
pub use order::order;
pub use show::{shown, shown_loop};
pub use view::{for_loop, local};
#[cfg(feature = "serde")]
pub use {drain::Drains, drain::ForLoop, view::Repeats};

/// What the macro knows of a local.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Mutable,
    Immutable,
    /// A parameter that the body does not change, as far as it shows.
    Fixed,
    /// Such a parameter whose type is a generic `Fn`.
    Function,
}

#[derive(Clone, Copy)]
pub struct Kept {
    name: &'static str,
    usage: Usage,
}
