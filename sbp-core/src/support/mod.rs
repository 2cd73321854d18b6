//! What generated code calls. None of it is public API.
//!
//! A macro sees no types. So wherever the meaning depends on a type, generated code calls a method
//! on a *probe*: a chain of wrappers, each of which derefs to the next. Method lookup takes the
//! first wrapper whose `impl` fits. Unlike a trait, a probe can tell "a variable" from "any other
//! type", and it does so before an integer literal has been given its type.

mod aggregate;
mod arithmetic;
mod collections;
mod conversion;
mod declare;
mod exact;
pub(crate) mod kept;
mod labels;
mod logic;
mod machine;
mod matching;
mod misuse;
mod operand;
pub mod overridable;
mod unreachable;

pub use aggregate::{Borrowed, Moved, all, any, at_least, at_most, distinct, sum};
pub use arithmetic::{operand, operands, other_operand};
pub use collections::loop_over;
pub use conversion::{Converted, Unconverted};
pub use declare::{Declarable, decimals, is_empty_range, limit, number_elements, range, range_of};
pub use exact::Exact;
pub use kept::{CopyOrBorrow, Counted, counted, field, for_loop, local, shown, shown_loop};
pub use labels::Labels;
pub use logic::{Junction, branches, close, condition, implies, join, own, taken};
#[cfg(not(feature = "serde"))]
pub use machine::iterate;
pub use machine::{Keep, KeepIterator, KeepParameter, Machine, Resumption, TypeOf};
pub use machine::{ends_without_value, instance, poll_once, rest_of};
pub use matching::{Arm, Written, choose, chosen, constant, constants, outcome, subject};
pub use misuse::{borrowed_from, compared, compared_item, outlives_yield, rust_value};
pub use operand::{Derived, Fieldless, formula};
pub use unreachable::{any_value, never};

pub use crate::formula::{
    Declaration, DeclaredRange, Encoder, Encoding, Expr, Field, Holder, Kind, Leaves, Location,
    Member, Mixed, Op, Operand, Pattern, Product, Range, Shape, Symbolic, Syntax, Truth, Variants,
    View, variant_index,
};
#[cfg(feature = "serde")]
pub use crate::saving::generated::{self as saving, iterate};
pub use crate::scenario::{
    Definition, KeptLocal, LoopKind, Scenario, Sight, Site, StateKey, Usage,
};

/// Makes `$wrapper` fall back on its first field in method lookup.
macro_rules! falls_back {
    ([$($generics:tt)*] $wrapper:ty => $next:ty) => {
        impl<$($generics)*> std::ops::Deref for $wrapper {
            type Target = $next;

            fn deref(&self) -> &$next {
                &self.0
            }
        }
    };
}
pub(crate) use falls_back;

/// Declares wrappers with the same generic parameters, each of which falls back on the next.
macro_rules! fallback_chain {
    ([$($generics:tt)*] [$($arguments:tt)*] $wrapper:ident, $next:ident $(, $rest:ident)*) => {
        pub struct $wrapper<$($generics)*>($next<$($arguments)*>);
        $crate::__private::falls_back!(
            [$($generics)*] $wrapper<$($arguments)*> => $next<$($arguments)*>
        );
        fallback_chain!([$($generics)*] [$($arguments)*] $next $(, $rest)*);
    };
    ($generics:tt $arguments:tt $last:ident) => {};
}
pub(crate) use fallback_chain;
