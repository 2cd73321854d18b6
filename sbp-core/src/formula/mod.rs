//! Variables, formulas, exact numbers and events. This layer knows nothing of scenarios or solvers.

mod assignment;
mod build;
mod data;
mod decimals;
mod declaration;
mod domain;
mod effort;
mod evaluate;
mod event;
mod expr;
mod fields;
mod fraction;
mod irrational;
mod layout;
#[cfg(feature = "serde")]
pub(crate) mod made;
mod notation;
mod number;
mod operand;
mod pattern;
mod polynomial;
mod print;
mod recent;
mod shape;
mod sort;
mod sum;
mod text;
mod typed;
mod value;
mod variable;
mod walk;

pub(crate) use assignment::{Assignment, Layers};
pub use declaration::{Declaration, DeclaredRange, Location};
pub use domain::Range;
pub(crate) use evaluate::{Evaluator, Valuation, any_is};
pub use event::Event;
pub(crate) use event::{ReadTracker, Reads, RoundsBefore, Source, take_unset_read, time_variable};
pub use expr::{Expr, Node, Op};
pub use fields::{Holder, Product, VarOf, View};
pub(crate) use irrational::{Algebra, Enclosure, Irrational, Operation};
pub(crate) use layout::wholes;
pub use notation::{ArmClause, Syntax};
pub use number::Number;
pub use operand::{Equatable, Mixed, Operand, Symbolic, Truth};
pub use pattern::{Member, Pattern};
pub(crate) use print::{Abridged, abridged};
pub use shape::{Field, Shape};
pub use sort::{Bool, Int, Kind, Numeric, Real, Sort, ValueOf, Variants};
pub use sort::{Encoder, Encoding, Leaves, variant_index};
pub(crate) use sum::Sum;
pub use typed::Formula;
pub use value::Value;
pub(crate) use variable::IN_SCENARIO;
pub use variable::{Var, Variable};
#[cfg(feature = "serde")]
pub(crate) use {
    data::CompoundForm,
    domain::Domain,
    notation::{Match, Notation},
    shape::OPTION,
    text::encode as encode_text,
};
