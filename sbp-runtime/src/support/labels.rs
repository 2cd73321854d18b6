//! The labels of a yield. An editor shows these methods and their docs after `yield`.

use std::fmt::Debug;

use super::operand::{Constraint, Operand};
use crate::formula::Numeric;
use crate::scenario::{Context, Scenario};

#[diagnostic::on_unimplemented(
    message = "an objective must be a number, not a term of sort `{Self}`",
    label = "this must be `Int` or `Real`",
    note = "to prefer that a constraint holds, write `soft(constraint)`"
)]
pub trait Objective {}

#[diagnostic::do_not_recommend]
impl<S: Numeric> Objective for S {}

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

impl Labels<'_> {
    /// Requests an event that satisfies the constraint. It does not wake the scenario.
    #[inline]
    pub fn may<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.may(constraint.expr());
        self
    }

    /// Every event satisfies the constraint while the scenario stands here.
    #[inline]
    pub fn must<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.must(constraint.expr());
        self
    }

    /// Wakes the scenario on an event that satisfies the constraint.
    #[inline]
    pub fn wait_for<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.wait_for(constraint.expr());
        self
    }

    /// `may(f).wait_for(f)`: requests an event, and wakes on it.
    #[inline]
    pub fn request<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.request(constraint.expr());
        self
    }

    /// `must(!f)`: no event satisfies the constraint while the scenario stands here.
    #[inline]
    pub fn block<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.block(constraint.expr());
        self
    }

    /// Ends the scenario on an event that satisfies the constraint.
    #[inline]
    pub fn interrupt<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.interrupt(constraint.expr());
        self
    }

    /// Makes the term as large as it can be, after the soft constraints.
    #[inline]
    pub fn maximize<T: Operand<Sort: Objective> + ?Sized>(self, term: &T) -> Self {
        self.0.maximize(term.expr());
        self
    }

    /// Makes the term as small as it can be, after the soft constraints.
    #[inline]
    pub fn minimize<T: Operand<Sort: Objective> + ?Sized>(self, term: &T) -> Self {
        self.0.minimize(term.expr());
        self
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
