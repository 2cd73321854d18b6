//! Behavioral programming with an SMT solver and a model checker. A reactive system is written as
//! small, independent scenarios (b-threads), one for each requirement.
//!
//! - A **variable** is shared by all scenarios, and an [`Event`] gives each variable one value.
//! - A [`Scenario`] stands at a `yield`, where it says what may happen, what must hold and what it
//!   waits for. [`scenario!`] declares both.
//! - A [`Model`] is scenarios and a [rule](rules) that composes them. At each step z3 builds an
//!   event that the rule allows, and the scenarios that waited for it move on.
//!
//! ```
//! use sbp_runtime::prelude::*;
//!
//! scenario!(
//!     #[range(0..=100)]
//!     static speed: Int;
//!
//!     /// Go faster at each step, as fast as is allowed.
//!     fn hurry() {
//!         yield may(speed > speed.previous()).maximize(speed);
//!     }
//!
//!     /// The first three steps are at most 10, 20 and 30.
//!     fn warm_up() {
//!         for limit in [10, 20, 30] {
//!             yield must(speed <= limit).wait_for(true);
//!         }
//!     }
//! );
//!
//! let trace = Model::new().with(hurry()).with(warm_up()).run(10)?;
//! let speeds: Vec<i64> = trace.events().iter().map(|event| event.get(speed)).collect();
//! assert_eq!(speeds, [10, 20, 30, 100]);
//! assert!(matches!(trace.end(), End::Deadlock(_)));
//! # Ok::<(), sbp_runtime::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | write scenarios and formulas | [`scenario!`], [`formula!`] |
//! | drive a model from your own loop | [`Model::start`], [`Run`] |
//! | give events data | [`Sort`](derive@Sort) |
//! | check every run | [`Model::verify`], [`Search`] |
//! | find a run, or a controller | [`Search::find`], [`Search::synthesize`] |
//! | estimate a probability | [`Model::sample`] |
//! | compose scenarios in another way | [`rules`] |
//!
//! The crate links the z3 library, 4.8.12 or newer.
//!
//! | feature | adds |
//! |---|---|
//! | `html` | `Model::to_html`, a page that plays a run |
//! | `proptest` | `Model::traces`, a strategy of runs that shrink |
//! | `serde` | saved runs, and traces as JSON and CSV |
//! | `tokio` | `Run::next_event`, which sleeps until a post or a timeout |
//! | `tracing` | a `tracing` event for each step |
//! | `vendored`, `vcpkg`, `gh-release` | z3 from elsewhere than the system |

pub use sbp_core::*;

/// The macros follow this crate's `serde` feature. One of their own would be shared with a build
/// script's copy of this crate, which may have other features.
mod macros {
    #[cfg(feature = "serde")]
    pub use sbp_macros::{SavableSort as Sort, savable_scenario as scenario};
    #[cfg(not(feature = "serde"))]
    pub use sbp_macros::{Sort, scenario};
}

/// Declares variables and scenarios.
///
/// ```
/// use sbp_runtime::prelude::*;
///
/// scenario!(
///     #[range(0..=10)]
///     static level: Int;
///
///     fn count_to(top: i64) {
///         for next in 1..=top {
///             yield request(level == next);
///         }
///     }
/// );
///
/// let trace = Model::new().with(count_to(3)).run(10)?;
/// let levels: Vec<i64> = trace.events().iter().map(|event| event.get(level)).collect();
/// assert_eq!(levels, [1, 2, 3]);
/// # Ok::<(), sbp_runtime::Error>(())
/// ```
///
/// Each `static` becomes a [`Var`], or an array of them. Its sort is [`Bool`], [`Int`], [`Real`]
/// or any other [`Sort`](trait@Sort). `#[range(…)]` bounds a number at every step, `#[input]`
/// leaves a variable for the host to set, and `#[posted]` leaves it to outside events.
/// `#[decimals(6)]` rounds the `previous()` of a `Real` to that many places, with ties to even.
///
/// Each `fn` becomes a function that returns a [`Scenario`]. Its body is ordinary Rust, with
/// yields. Its parameters, and the locals that it needs after a yield, must be
/// `Clone + Send + 'static`.
///
/// A yield is a chain of labels, and gives the [`Event`] that woke the scenario. The arguments
/// `f` and `t` are written as in [`formula!`].
///
/// | label | meaning |
/// |---|---|
/// | `may(f)` | Requests an event that satisfies `f`. It does not wake the scenario. |
/// | `must(f)` | Every event satisfies `f` while the scenario stands here. |
/// | `wait_for(f)` | Wakes the scenario on an event that satisfies `f`. |
/// | `request(f)` | `may(f).wait_for(f)` |
/// | `block(f)` | `must(!f)` |
/// | `may_each(items)`, `request_each(items)` | One for each constraint, or pair of one and its weight. |
/// | `weight(w)` | The relative chance of this yield's `may`s. |
/// | `timeout(duration)` | Goes on if nothing wakes it in time. The yield gives an `Option`. |
/// | `soft(f)`, `soft(f, weight)` | Holds if it can: the least total weight is broken. |
/// | `maximize(t)`, `minimize(t)` | Objectives, after the soft constraints. |
/// | `priority(n)` | The rank of this yield's `may`s under [`rules::Priority`]. |
/// | `interrupt(f)` | Ends the scenario on an event that satisfies `f`. |
/// | `must_finish()` | For the verifier: a run may not end, or cycle, with the scenario here. |
/// | `fair()`, `strongly_fair()` | For the verifier: fairness for this yield's `may`s. |
/// | `label(l, f)` | A constraint under a label of your own, for a custom rule. |
///
/// `yield from(other())` runs another scenario to its end in this one's place, and gives the value
/// that it returns. `interrupt`, `must`, `block`, `soft` and `timeout` beside `from` hold for as long
/// as it runs. `spawn(other());` adds a scenario to the run.
#[doc(inline)]
pub use macros::scenario;

/// Builds a [`Formula`] from variables, other formulas and Rust values.
///
/// ```
/// use sbp_runtime::prelude::*;
///
/// let cell: Vec<Var<Int>> = (0..3).map(|i| Var::new(format!("c{i}"))).collect();
/// let limit = 2;
/// let near = formula!(abs(cell[0] - cell[1]) <= limit + 1);
/// let some_set = formula!(any(cell.iter().map(|c| c > 0)));
/// assert_eq!(formula!(near && some_set).variables().len(), 3);
/// ```
///
/// It has `! && || == != < <= > >= + - * / %`, `if c { a } else { b }`, `implies(a, b)`,
/// `abs(t)`, `min(a, b)` and `max(a, b)`; and over anything iterable `all(…)`, `any(…)`,
/// `sum(…)`, `distinct(…)`, `at_most(k, …)` and `at_least(k, …)`, whose closures give formulas.
/// `match`, `matches!` and `if let` test variables with Rust's patterns, and `x.previous()` is a
/// variable's value in the previous event.
///
/// A part with no variable in it means what it means in Rust, and only borrows what it names.
/// Arithmetic on variables is exact, and a float stands for the decimal that it prints as.
pub use sbp_macros::formula;

/// Lets an enum or a struct be the sort of a variable.
///
/// A field is a `bool`, a Rust integer, an `f64`, a `String`, another such sort, or an `Option` or
/// array of those. It can have a `#[range(…)]`.
///
/// ```
/// use sbp_runtime::prelude::*;
///
/// #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
/// enum Light {
///     Red,
///     Green,
/// }
///
/// scenario!(
///     static light: Light;
///
///     fn go() {
///         yield request(light != Light::Red);
///     }
/// );
///
/// let trace = Model::new().with(go()).run(1)?;
/// assert_eq!(trace.events()[0].get(light), Light::Green);
/// # Ok::<(), sbp_runtime::Error>(())
/// ```
#[doc(inline)]
pub use macros::Sort;

/// What most programs need.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{Bool, Int, Real, Sort, Var, formula, scenario};
    #[doc(no_inline)]
    pub use crate::{End, Event, Formula, Model, Run, Scenario, Step, Trace, Verdict, rules};
}
