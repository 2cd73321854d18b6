//! All of `sbp-runtime` but its macros. Depend on that crate, which re-exports this one.
//!
//! It is a crate of its own so that cargo can build it beside the macros, and not after them.

#[doc(hidden)]
#[path = "support/mod.rs"]
pub mod __private;
mod analysis;
mod deadline;
mod error;
mod export;
mod formula;
mod index;
mod intern;
pub mod rules;
mod run;
#[cfg(feature = "serde")]
mod saving;
mod scenario;
mod solve;
mod step;
#[cfg(feature = "proptest")]
mod testing;

pub use analysis::{
    Cause, Counterexample, Counterstrategy, Edge, Estimate, Found, Graph, Incomplete, Node,
    Progress, Search, Synthesis, Verdict,
};
pub use error::{Error, ErrorKind};
pub use formula::{
    Bool, Event, Formula, Int, Location, Number, Numeric, Real, Sort, Value, ValueOf, Var, VarOf,
    Variable,
};
pub use run::{
    End, Explanation, Model, Optimized, Participant, Poster, Run, ScenarioId, Snapshot, Step, Trace,
};
pub use scenario::Scenario;
pub use solve::Conflict;
#[cfg(feature = "proptest")]
pub use testing::{TraceTree, Traces};
