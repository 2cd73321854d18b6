//! How a kept local goes into the verifier's key. Each file is one question about its type.

mod compare;
mod drain;
mod hint;
mod implements;
mod order;
mod show;
mod view;

pub use drain::{count_work, counting_work};
pub use hint::{CopyOrBorrow, hint};
pub use order::order;
pub use show::{shown, shown_loop};
pub use view::{for_loop, local};
#[cfg(feature = "serde")]
pub use {drain::Drains, drain::ForLoop, view::Repeats};

/// What the macro knows of a local.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// Declared with `mut`.
    Mutable,
    /// Any other local, which may still get another value each time that it is declared.
    Immutable,
    /// A parameter that the body does not change, as far as it shows.
    Fixed,
    /// Such a parameter whose type is a generic `Fn`.
    Function,
}

#[derive(Clone, Copy)]
pub struct LocalInfo {
    name: &'static str,
    usage: Usage,
}
