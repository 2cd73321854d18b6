//! Events: one value for every variable.

mod reads;

use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

pub use reads::Event;
pub(crate) use reads::{ReadTracker, Reads, RoundsBefore, Source, time_variable};

use super::{
    Abridged, Expr, Formula, Number, Numeric, Sort, Valuation, Value, VarOf, Variable, wholes,
};

thread_local! {
    static UNSET_READ: Cell<Option<Variable>> = const { Cell::new(None) };
}

/// The input whose missing value made this thread panic, if that was the cause.
pub(crate) fn take_unset_read() -> Option<Variable> {
    UNSET_READ.take()
}

impl Event {
    /// The variable's value: a `bool` for a `Bool`, an `i64` for an `Int`, the nearest `f64` for a
    /// `Real`, and otherwise the sort itself.
    ///
    /// # Panics
    ///
    /// If an `Int` does not fit in an `i64`, or `var` is an input that was never set.
    #[track_caller]
    #[inline]
    pub fn get<S: Sort>(&self, var: impl VarOf<S>) -> S::Value {
        let mut failed = None;
        let leaves = read_leaves(&var, |leaf| {
            let value = self.value(leaf).filter(|_| !leaf.domain().unusable);
            if value.is_none() {
                failed = Some(leaf);
            }
            value.cloned()
        });
        if let Some(leaf) = failed {
            self.unreadable(&Expr::Var(leaf));
        }
        match (leaves.as_ref()).and_then(|leaves| S::decode_leaves(&mut leaves.iter())) {
            Some(value) => value,
            None => {
                let var = var.term();
                let value = self.read(&var);
                panic!("`{var}` is {value}, which does not fit in an i64: use `event.exact({var})`")
            }
        }
    }

    /// Like [`get`](Self::get), with `None` where that panics.
    pub fn try_get<S: Sort>(&self, var: impl VarOf<S>) -> Option<S::Value> {
        let leaves = read_leaves(&var, |leaf| self.evaluate_if_set(&Expr::Var(leaf)))?;
        S::decode_leaves(&mut leaves.iter())
    }

    /// The exact value of a numeric variable or term.
    ///
    /// # Panics
    ///
    /// As [`holds`](Self::holds) does.
    #[track_caller]
    pub fn exact<S: Numeric>(&self, term: impl Into<Formula<S>>) -> Number {
        self.read(term.into().expr())
    }

    /// Whether the event satisfies `formula`, by exact arithmetic.
    ///
    /// # Panics
    ///
    /// If the answer rests on an input that was never set, or the formula has NaN, an infinity
    /// or a division by a Rust zero in it.
    #[track_caller]
    pub fn holds(&self, formula: &Formula) -> bool {
        !self.read(formula.expr()).is_zero()
    }

    /// Whether the event came from outside: it was posted or offered.
    pub fn is_posted(&self) -> bool {
        matches!(self.source(), Source::Posted | Source::Offered)
    }

    /// The inputs, and the variables that the step gave a value, in the order declared. Any
    /// other variable has its default.
    pub fn values(&self) -> Vec<(Variable, Value)> {
        let variables = wholes(self.assigned().into_iter().map(|(leaf, _)| leaf));
        let with_value = |variable| Some((variable, self.value_of(variable)?));
        variables.filter_map(with_value).collect()
    }

    /// The value of a variable of any sort, or `None` for an input that was never set.
    pub(crate) fn value_of(&self, variable: Variable) -> Option<Value> {
        Value::of_whole(variable, |leaf| self.evaluate_if_set(&Expr::Var(leaf)))
    }

    #[track_caller]
    fn read(&self, term: &Expr) -> Number {
        match self.evaluate(term).filter(|_| !term.is_flawed()) {
            Some(value) => value,
            None => self.unreadable(term),
        }
    }

    #[cold]
    #[track_caller]
    fn unreadable(&self, term: &Expr) -> ! {
        match (term.flaw(), term.unset_input(self)) {
            (None, Some(input)) => {
                UNSET_READ.set(Some(input));
                panic!("the input `{}` was never set", input.whole())
            }
            (flaw, _) => panic!(
                "`{}` has no value: {}",
                Abridged(term),
                flaw.unwrap_or_default()
            ),
        }
    }
}

/// Reads the encoding of `var`. Only the active leaves are read, so that the verifier does not tell
/// events apart by inactive ones.
#[inline]
fn read_leaves<S: Sort>(
    var: &impl VarOf<S>,
    mut read: impl FnMut(Variable) -> Option<Number>,
) -> Option<SmallVec<[Number; 4]>> {
    let (mut leaves, mut is_set) = (SmallVec::new(), true);
    var.for_each_variable(&mut |variable| {
        is_set = is_set && variable.read_into(&mut leaves, &mut read).is_some();
    });
    is_set.then_some(leaves)
}

/// Two events are equal when they give every variable the same value, and both or neither were
/// posted.
impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        // A body can read the previous values of an event that it keeps inside a type of its own.
        let values = match self.is_part_of_a_state() && other.is_part_of_a_state() {
            true => Self::key_values,
            false => Self::compared_values,
        };
        self.is_posted() == other.is_posted() && values(self) == values(other)
    }
}

impl Eq for Event {}

impl Hash for Event {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.compared_values().hash(state);
    }
}

/// Prints as `hot, temp = 51`. A `Bool` that is false is left out.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self
            .values()
            .into_iter()
            .filter_map(|(variable, value)| match value {
                Value::Bool(false) => None,
                Value::Bool(true) => Some(variable.to_string()),
                value => Some(format!("{variable} = {value}")),
            });
        let shown: Vec<String> = shown.collect();
        f.pad(&if shown.is_empty() {
            "(all defaults)".to_owned()
        } else {
            shown.join(", ")
        })
    }
}

impl fmt::Debug for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Event({self})")
    }
}
