//! Scenario-based programming.

mod error;
mod formula;
mod scenario;

pub use error::{Error, ErrorKind};
pub use formula::{
    Bool, Event, Formula, Int, Location, Number, Numeric, Real, Sort, Value, ValueOf, Var, Variable,
};
pub use scenario::Scenario;
