//! Events: one value for every variable.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use super::{
    Abridged, Assignment, Evaluator, Expr, Formula, Kind, Layers, Number, Numeric, Sort, Valuation,
    Var, Variable,
};

/// One value for every variable, as built at one step. It is cheap to clone.
#[derive(Clone)]
pub struct Event(Arc<Values>);

struct Values {
    /// What this step settled.
    changes: Assignment,
    /// Inputs, and values that standing constraints need. Many events share them.
    background: Option<Arc<Assignment>>,
    posted: bool,
    /// Only on an event that the verifier hands to a scenario.
    /// It is a `Mutex<Reads>`, erased so that clippy lets users keep events in sets.
    reads: Option<Box<dyn Any + Send + Sync>>,
}

/// What a scenario has learned of an event. It acts alike on all events that agree on this.
#[derive(Clone, Default)]
pub(crate) struct Reads {
    pub terms: Vec<(Expr, Number)>,
    pub everything: bool,
    /// Whether it asked if the event was posted.
    pub source: bool,
}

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
    pub(crate) fn new(
        changes: Assignment,
        background: Option<Arc<Assignment>>,
        posted: bool,
    ) -> Self {
        Self(Arc::new(Values {
            changes,
            background,
            posted,
            reads: None,
        }))
    }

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
        S::decode(&self.try_read(&Expr::Var(var.erased()))?)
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

    /// Whether the event came from [`Run::post`](crate::Run::post).
    pub fn is_posted(&self) -> bool {
        self.note(|reads| reads.source = true);
        self.0.posted
    }

    /// The inputs, and the variables that the step gave a value, in the order declared. Any
    /// other variable has its default.
    pub fn values(&self) -> Vec<(Variable, Value)> {
        let values = self.assigned().into_iter();
        values
            .map(|(variable, value)| (variable, Value::of(variable, value)))
            .collect()
    }

    pub(crate) fn assigned(&self) -> Vec<(Variable, &Number)> {
        self.note(|reads| reads.everything = true);
        let background = self.0.background.iter().flat_map(|values| values.iter());
        let unchanged =
            background.filter(|(variable, _)| self.0.changes.value(*variable).is_none());
        let mut values: Vec<_> = self.0.changes.iter().chain(unchanged).collect();
        values.sort_by_key(|(variable, _)| variable.rank());
        values
    }

    /// What tells this event from every other.
    pub(crate) fn essence(&self) -> Vec<(Variable, &Number)> {
        let mut values = self.assigned();
        values.retain(|(variable, value)| {
            variable.is_input() || **value != variable.domain().default
        });
        values
    }

    pub(crate) fn changes(&self) -> &Assignment {
        &self.0.changes
    }

    /// The same event, with a value for one more input.
    pub(crate) fn with_input(&self, input: Variable, value: Number) -> Self {
        let mut changes = self.0.changes.clone();
        changes.set(input, value);
        Self::new(changes, self.0.background.clone(), self.0.posted)
    }

    /// The same values, with a record of which are read.
    pub(crate) fn watched(&self) -> Self {
        Self(Arc::new(Values {
            changes: self.0.changes.clone(),
            background: self.0.background.clone(),
            posted: self.0.posted,
            reads: Some(Box::new(Mutex::new(Reads::default()))),
        }))
    }

    /// What was read of a watched event. Whoever still holds it may yet read anything.
    pub(crate) fn into_reads(self) -> Reads {
        let mut found = Reads::default();
        self.note(|reads| found = std::mem::take(reads));
        found.everything |= Arc::strong_count(&self.0) > 1;
        found
    }

    #[inline]
    fn note(&self, record: impl FnOnce(&mut Reads)) {
        if let Some(reads) = self
            .0
            .reads
            .as_ref()
            .and_then(|reads| reads.downcast_ref::<Mutex<Reads>>())
        {
            record(&mut reads.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    fn try_read(&self, term: &Expr) -> Option<Number> {
        let value = Evaluator::new(self)
            .number(term)
            .filter(|_| !term.is_flawed());
        match &value {
            Some(value) => self.note(|reads| {
                if reads.terms.iter().all(|(known, _)| known != term) {
                    reads.terms.push((term.clone(), value.clone()));
                }
            }),
            // The verifier gives an input its values only once a scenario asks for it.
            None if self.0.reads.is_some() => self.unreadable(term),
            None => {}
        }
        value
    }

    #[track_caller]
    fn read(&self, term: &Expr) -> Number {
        match self.try_read(term) {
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

impl std::panic::UnwindSafe for Event {}
impl std::panic::RefUnwindSafe for Event {}

impl Valuation for Event {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        Layers(&self.0.changes, self.0.background.as_deref()).lookup(variable)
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
