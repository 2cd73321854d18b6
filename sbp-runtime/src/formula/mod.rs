//! Formulas and values: the lowest layer. It knows nothing of scenarios or solvers.

mod assignment;
mod build;
mod declaration;
mod domain;
mod evaluate;
mod event;
mod expr;
mod irrational;
mod number;
mod print;
mod sort;
mod typed;
mod variable;
mod walk;

pub(crate) use assignment::{Assignment, Layers};
pub use declaration::{Declaration, DeclaredRange, Location};
pub use domain::Range;
pub(crate) use evaluate::{Evaluator, Valuation};
pub use event::{Event, Value};
pub(crate) use event::{ReadTracker, Reads, Source, take_unset_read};
pub use expr::{Expr, Node, Op};
pub(crate) use irrational::{Algebra, Irrational, Operation};
pub use number::Number;
pub(crate) use print::Abridged;
pub use sort::{Bool, Enumeration, Int, Kind, Numeric, Real, Sort, ValueOf, Variants};
pub use typed::Formula;
pub use variable::{Var, Variable};
