//! Scenario-based programming.

mod analysis;
mod error;
mod export;
mod formula;
pub mod rules;
mod run;
mod scenario;
mod solve;

pub use analysis::{Cause, Counterexample, Estimate, Graph, Incomplete, Progress, Search, Verdict};
pub use error::{Error, ErrorKind};
pub use formula::{
    Bool, Event, Formula, Int, Location, Number, Numeric, Real, Sort, Value, ValueOf, Var, Variable,
};
pub use run::{End, Model, Poster, Run, Snapshot, Step, Trace};
pub use scenario::Scenario;
pub use solve::Conflict;
