//! What generated code calls. None of it is public API.
//!
//! A macro sees no types, so wherever the meaning depends on one, it calls a method on a chain of
//! wrappers, each of which derefs to the next. Method lookup takes the first wrapper whose `impl`
//! fits. Unlike a trait, this can tell "a variable" from "any other type", and it does so before
//! an integer literal has been given its type.

mod aggregate;
mod arithmetic;
mod collections;
mod conversion;
mod declare;
mod exact;
mod kept;
mod labels;
mod logic;
mod machine;
mod matching;
mod misuse;
pub mod namesakes;
mod operand;
#[cfg(feature = "serde")]
pub mod saving;

pub use aggregate::{Borrowed, Moved, all, any, at_least, at_most, distinct, sum};
pub use arithmetic::{beside, operand, operands};
pub use collections::loop_over;
pub use conversion::{Converted, Unconverted};
pub use declare::{Declarable, is_empty_range, limit, number_elements, range, range_of};
pub use exact::Exact;
pub use kept::{
    CopyOrBorrow, Usage, for_loop, hint, local, metered, order, shown, shown_loop, spend,
};
pub use labels::Labels;
pub use logic::{Junction, branches, close, condition, implies, join, own, taken};
#[cfg(not(feature = "serde"))]
pub use machine::iterate;
pub use machine::{Keep, KeepIterator, KeepParameter, Machine, Turn, TypeOf};
pub use machine::{any_value, ends_without_value, instance, never, poll_once, rest_of};
pub use matching::{Arm, Written, choose, chosen, constant, constants, outcome, subject};
pub use misuse::{compared, compared_item, lender, outlives_yield, rust_value};
pub use operand::{Derived, Fieldless, formula};
#[cfg(feature = "serde")]
pub use saving::iterate;

pub use crate::formula::{
    Declaration, DeclaredRange, Encoder, Encoding, Expr, Field, Holder, Kind, Leaves, Location,
    Member, Mixed, Op, Operand, Pattern, Product, Range, Shape, Symbolic, Syntax, Truth, Variants,
    View, variant_index,
};
pub use crate::scenario::{Definition, Scenario, Site, StateKey};

/// Makes `$wrapper` fall back on its first field in method lookup.
macro_rules! falls_back {
    ([$($generics:tt)*] $wrapper:ty => $next:ty) => {
        impl<$($generics)*> std::ops::Deref for $wrapper {
            type Target = $next;

            #[inline]
            fn deref(&self) -> &$next {
                &self.0
            }
        }
    };
}
use falls_back;
