//! The labels of a yield. An editor shows these methods and their docs after `yield`.

use std::fmt::Debug;
use std::time::Duration;

use super::operand::{Constraint, Operand};
use crate::formula::{Expr, Numeric};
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

#[diagnostic::on_unimplemented(
    message = "a weight must be a Rust number, not `{Self}`",
    label = "expected a positive integer or float"
)]
pub trait Chance {
    fn chance(&self) -> f64;
}

macro_rules! chances {
    ($($number:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Chance for $number {
            fn chance(&self) -> f64 {
                *self as f64
            }
        }
    )*};
}
chances!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

#[diagnostic::do_not_recommend]
impl<T: Chance> Chance for &T {
    fn chance(&self) -> f64 {
        T::chance(self)
    }
}

/// An item of `may_each` or `request_each`. `Form` only keeps the implementations from overlapping.
#[diagnostic::on_unimplemented(
    message = "expected a constraint, or a pair of a constraint and its weight, found `{Self}`",
    label = "each item is one request"
)]
pub trait Request<Form> {
    fn request(&self) -> (Expr, f64);
}

#[diagnostic::do_not_recommend]
impl<T: Operand<Sort: Constraint>> Request<()> for T {
    fn request(&self) -> (Expr, f64) {
        (self.expr(), 1.0)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Operand<Sort: Constraint>, W: Chance> Request<f64> for (T, W) {
    fn request(&self) -> (Expr, f64) {
        (self.0.expr(), self.1.chance())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Operand<Sort: Constraint>, W: Chance> Request<f64> for &(T, W) {
    fn request(&self) -> (Expr, f64) {
        (self.0.expr(), self.1.chance())
    }
}

/// The chain of labels of one yield. `Callee` is the scenario that a `from` has named, if any.
pub struct Labels<'a, Callee = ()>(pub(super) &'a mut Context, pub(super) Callee);

impl<T> Labels<'_, Scenario<T>> {
    #[doc(hidden)]
    pub fn callee(self) -> Scenario<T> {
        self.1
    }

    /// Stands for the callee's value in a body that is only there to be checked.
    #[doc(hidden)]
    pub fn value(self) -> T {
        super::never()
    }
}

impl<'a, Callee> Labels<'a, Callee> {
    /// Requests an event that satisfies the constraint. It does not wake the scenario.
    pub fn may<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.may(constraint.expr());
        self
    }

    /// Every event satisfies the constraint while the scenario stands here.
    pub fn must<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.must(constraint.expr());
        self
    }

    /// Wakes the scenario on an event that satisfies the constraint.
    pub fn wait_for<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.wait_for(constraint.expr());
        self
    }

    /// `may(f).wait_for(f)`: requests an event, and wakes on it.
    pub fn request<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.request(constraint.expr());
        self
    }

    /// `must(!f)`: no event satisfies the constraint while the scenario stands here.
    pub fn block<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.block(constraint.expr());
        self
    }

    /// Ends the scenario on an event that satisfies the constraint. Beside `from`, it ends the other
    /// scenario, and the yield gives an `Option`.
    pub fn interrupt<T: Operand<Sort: Constraint> + ?Sized>(self, constraint: &T) -> Self {
        self.0.interrupt(constraint.expr());
        self
    }

    /// Makes the term as large as it can be, after the soft constraints.
    pub fn maximize<T: Operand<Sort: Objective> + ?Sized>(self, term: &T) -> Self {
        self.0.maximize(term.expr());
        self
    }

    /// Makes the term as small as it can be, after the soft constraints.
    pub fn minimize<T: Operand<Sort: Objective> + ?Sized>(self, term: &T) -> Self {
        self.0.minimize(term.expr());
        self
    }

    /// Holds if it can. The event has the least total weight of broken soft constraints. The
    /// weight may be left out, and is then 1.
    pub fn soft<T, W>(self, constraint: &T, weight: &W) -> Self
    where
        T: Operand<Sort: Constraint> + ?Sized,
        W: Weight,
    {
        self.0.soft(constraint.expr(), weight.expr());
        self
    }

    /// The rank of this yield's `may`s under `rules::Priority`. Higher wins; the default is 0.
    pub fn priority(self, rank: i32) -> Self {
        self.0.priority(rank);
        self
    }

    /// For the verifier: a run may neither end, nor cycle for ever, with the scenario here.
    pub fn must_finish(self) -> Self {
        self.0.must_finish();
        self
    }

    /// A constraint under a label of your own, for a custom rule.
    pub fn label<L, T>(self, label: L, constraint: &T) -> Self
    where
        L: Debug + PartialEq + Send + Sync + 'static,
        T: Operand<Sort: Constraint> + ?Sized,
    {
        self.0.label(label, constraint.expr());
        self
    }

    /// One `may` for each item: a constraint, or a pair of a constraint and its weight.
    pub fn may_each<Form, I: IntoIterator<Item: Request<Form>>>(self, items: I) -> Self {
        for (formula, chance) in items.into_iter().map(|item| item.request()) {
            self.0.may_with_weight(formula, chance);
        }
        self
    }

    /// One `request` for each item: a constraint, or a pair of a constraint and its weight.
    pub fn request_each<Form, I: IntoIterator<Item: Request<Form>>>(self, items: I) -> Self {
        for (formula, chance) in items.into_iter().map(|item| item.request()) {
            self.0.may_with_weight(formula.clone(), chance);
            self.0.wait_for(formula);
        }
        self
    }

    /// The relative chance of this yield's `may`s among those that can be met. The default is 1.
    pub fn weight<W: Chance>(self, chance: &W) -> Self {
        self.0.weight(chance.chance());
        self
    }

    /// If nothing wakes the scenario in this time, it goes on, and the yield gives `None`.
    pub fn timeout(self, duration: Duration) -> Self {
        self.0.timeout(duration);
        self
    }

    /// For the verifier: a `may` of this yield that can always be met is met in the end.
    pub fn fair(self) -> Self {
        self.0.fair();
        self
    }

    /// For the verifier: a `may` of this yield that can be met again and again is met in the end.
    pub fn strongly_fair(self) -> Self {
        self.0.strongly_fair();
        self
    }

    /// Runs another scenario to its end in this one's place, and gives its value. `interrupt`,
    /// `must`, `block`, `soft` and `timeout` beside it hold for as long as it runs.
    pub fn from<T>(self, scenario: Scenario<T>) -> Labels<'a, Scenario<T>> {
        Labels(self.0, scenario)
    }
}
