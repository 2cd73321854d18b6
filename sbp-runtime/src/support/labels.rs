//! The labels of a yield. An editor shows these methods and their docs after `yield`.

use std::fmt::Debug;

use super::operand::{Constraint, Operand};
use crate::formula::{Int, Real};
use crate::scenario::{Context, Scenario};

#[diagnostic::on_unimplemented(
    message = "an objective must be a number, not a term of sort `{Self}`",
    label = "this must be `Int` or `Real`",
    note = "to prefer that a constraint holds, write `soft(constraint)`"
)]
pub trait Objective {}

#[diagnostic::do_not_recommend]
impl Objective for Int {}
#[diagnostic::do_not_recommend]
impl Objective for Real {}

#[diagnostic::on_unimplemented(
    message = "the weight of `soft` must be a Rust integer, not `{Self}`",
    label = "expected a positive integer"
)]
pub trait Weight: Operand {}

macro_rules! weights {
    ($($integer:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Weight for $integer {}
    )*};
}
weights!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[diagnostic::do_not_recommend]
impl<T: Weight> Weight for &T {}

pub struct Labels<'a>(pub(super) &'a mut Context);

macro_rules! labels {
    ($($(#[$doc:meta])* $label:ident($argument:ident: $sort:ident);)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $label<T: Operand<Sort: $sort> + ?Sized>(self, $argument: &T) -> Self {
            self.0.$label($argument.expr());
            self
        }
    )*};
}

impl Labels<'_> {
    labels! {
        /// Requests an event that satisfies the constraint. It does not wake the scenario.
        may(constraint: Constraint);
        /// Every event satisfies the constraint while the scenario stands here.
        must(constraint: Constraint);
        /// Wakes the scenario on an event that satisfies the constraint.
        wait_for(constraint: Constraint);
        /// `may(f).wait_for(f)`: requests an event, and wakes on it.
        request(constraint: Constraint);
        /// `must(!f)`: no event satisfies the constraint while the scenario stands here.
        block(constraint: Constraint);
        /// Ends the scenario on an event that satisfies the constraint.
        interrupt(constraint: Constraint);
        /// Makes the term as large as it can be, after the soft constraints.
        maximize(term: Objective);
        /// Makes the term as small as it can be, after the soft constraints.
        minimize(term: Objective);
    }

    /// Holds if it can. The event has the least total weight of broken soft constraints. The
    /// weight may be left out, and is then 1.
    #[inline]
    pub fn soft<T, W>(self, constraint: &T, weight: &W) -> Self
    where
        T: Operand<Sort: Constraint> + ?Sized,
        W: Weight,
    {
        self.0.soft(constraint.expr(), weight.expr());
        self
    }

    /// The rank of this yield's `may`s under `rules::Priority`. Higher wins; the default is 0.
    #[inline]
    pub fn priority(self, rank: i32) -> Self {
        self.0.priority(rank);
        self
    }

    /// For the verifier: a run may neither end, nor cycle for ever, with the scenario here.
    #[inline]
    pub fn must_finish(self) -> Self {
        self.0.must_finish();
        self
    }

    /// A constraint under a label of your own, for a custom rule.
    #[inline]
    pub fn label<L, T>(self, label: L, constraint: &T) -> Self
    where
        L: Debug + PartialEq + Send + Sync + 'static,
        T: Operand<Sort: Constraint> + ?Sized,
    {
        self.0.label(label, constraint.expr());
        self
    }

    /// Runs another scenario to its end in this one's place. It takes no other label.
    #[inline]
    pub fn from(self, scenario: Scenario) -> Scenario {
        scenario
    }
}
