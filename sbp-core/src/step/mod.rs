//! The definition of a step, as docs/semantics.md gives it. Running, replaying, looking ahead and
//! verifying all call this. An index or a cache may speed it up, and does not restate it.
//!
//! | question | answer |
//! |---|---|
//! | In what order do timeouts, requests, posts and offers come? | [`Due::precedes`], then [`Plan::turns`]: the first turn that has an event. |
//! | When does time pass? | At [`Turn::Wait`], and in a burst that [`Clock::keep_pace`] finds endless. |
//! | Which events does an attempt have? | Those that satisfy every `must` and [`Attempt::demands`], and are best by [`Attempt::goals`]. |
//! | Which values are not the solver's to choose? | [`Attempt::given`]: inputs, previous values and `#[posted]` variables. |
//! | Which variables keep their defaults? | All but [`Plan::free_variables`]. |
//! | Who wakes? | [`woken_by`]. They move in the order they were added. |

mod clock;
mod goal;
mod order;
mod plan;
mod wake;
mod watch;

#[cfg(feature = "serde")]
pub(crate) use clock::Pace;
pub(crate) use clock::{Clock, Time, duration, max_held_events};
pub(crate) use goal::{Goal, Goals, cost_of};
pub(crate) use order::{Due, Turn};
pub(crate) use plan::{Attempt, Given, Plan};
pub(crate) use wake::{wakes_as, woken_by};
pub(crate) use watch::{round_event, round_value, watches};
