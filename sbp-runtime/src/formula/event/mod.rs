//! Events: one value for every variable.

mod reads;

use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};

pub use reads::Event;
pub(crate) use reads::{ReadTracker, Reads, Source};

use super::{Abridged, Expr, Formula, Kind, Number, Numeric, Sort, Var, Variable};

/// The value of a variable of any sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// Of a `Bool`.
    Bool(bool),
    /// Of an `Int` or a `Real`.
    Number(Number),
    /// Of an enum: the variant's name.
    Variant(&'static str),
}

thread_local! {
    static UNSET_READ: Cell<Option<Variable>> = const { Cell::new(None) };
}

/// The input whose missing value made this thread panic, if that was the cause.
pub(crate) fn take_unset_read() -> Option<Variable> {
    UNSET_READ.take()
}

impl Event {
    /// The variable's value: a `bool`, an `i64`, the nearest `f64`, or the enum.
    ///
    /// # Panics
    ///
    /// If an `Int` does not fit in an `i64`, or `var` is an input that was never set.
    #[track_caller]
    pub fn get<S: Sort>(&self, var: Var<S>) -> S::Value {
        let value = self.read(&Expr::Var(var.erased()));
        match S::decode(&value) {
            Some(value) => value,
            None => {
                panic!("`{var}` is {value}, which does not fit in an i64: use `event.exact({var})`")
            }
        }
    }

    /// Like [`get`](Self::get), with `None` where that panics.
    pub fn try_get<S: Sort>(&self, var: Var<S>) -> Option<S::Value> {
        S::decode(&self.evaluate_if_set(&Expr::Var(var.erased()))?)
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
        let values = self.assigned().into_iter();
        values
            .map(|(variable, value)| (variable, Value::of(variable, value)))
            .collect()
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
                panic!("the input `{input}` was never set")
            }
            (flaw, _) => panic!(
                "`{}` has no value: {}",
                Abridged(term),
                flaw.unwrap_or_default()
            ),
        }
    }
}

/// Two events are equal when they give every variable the same value, and both or neither were
/// posted.
impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        self.is_posted() == other.is_posted() && self.essence() == other.essence()
    }
}

impl Eq for Event {}

impl Hash for Event {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.essence().hash(state);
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

impl Value {
    pub(crate) fn of(variable: Variable, value: &Number) -> Self {
        match variable.kind() {
            Kind::Bool => Self::Bool(!value.is_zero()),
            Kind::Int | Kind::Real => Self::Number(value.clone()),
            Kind::Enum(variants) => {
                Self::Variant(variants.names[value.to_i64().unwrap_or(0) as usize])
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => fmt::Display::fmt(value, f),
            Self::Number(value) => fmt::Display::fmt(value, f),
            Self::Variant(name) => f.pad(name),
        }
    }
}
