//! An event's data, and the record of what a scenario reads of it.
//!
//! The verifier resumes a scenario on one event, and takes the result for every event that agrees
//! with it on what was read. That is sound because:
//!
//! 1. A body is a function of its locals and of the answers that it gets from events. Given the
//!    same answers it asks the same questions, and ends in the same state.
//! 2. Every answer comes from this file. The fields are private to it, and each method that gives
//!    out anything records that first. A new way to read an event has to call one of them.
//! 3. An event that the scenario keeps may be asked anything later, so it counts as read in full,
//!    and the state's key has all its values. What those values do not settle (the time, which
//!    variables were assigned, an input that may be unset) is recorded whichever event is asked.

use std::any::Any;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::formula::{Assignment, Evaluator, Expr, Kind, Layers, Number, Valuation, Variable};

/// One value for every variable, as built at one step. It is cheap to clone.
#[derive(Clone)]
pub struct Event {
    data: Arc<Data>,
    /// The data of the event before, for `previous()`. It is not a whole `Event`, so that events
    /// form no chain that would keep a run's history alive.
    before: Option<Arc<Data>>,
}

#[derive(Clone)]
struct Data {
    /// The values that this step assigned.
    changes: Assignment,
    /// Inputs, and values for the `must`s that stay active across steps. Many events share them.
    background: Option<Arc<Assignment>>,
    source: Source,
    /// The time, in parts that pack with the small fields. Larger data is slower to move.
    seconds: u64,
    nanoseconds: u32,
    rounds: RoundsBefore,
    is_optimal: bool,
    /// Set on an event that the verifier hands to a scenario: the number of that resumption, and
    /// the `Mutex<Log>`. The log's type is erased, or `clippy::mutable_key_type` would flag users'
    /// sets of events.
    tracked: Option<Box<(u64, Arc<dyn Any + Send + Sync>)>>,
}

/// The rounds of timeouts that fired at an event's own instant, since the event before. Only
/// timeouts of no length make a second round, and an event may come before it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RoundsBefore {
    /// Every round that was due had fired.
    All,
    /// This many rounds had fired, and another was due.
    Exactly(u32),
    /// The count is not known, so a replay fires as few rounds as the event needs.
    Unknown,
}

/// What brought an event about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Requested,
    Posted,
    /// The event came from outside, as a posted one does, and went ahead of any request.
    Offered,
    /// This is no real event: it marks where timeouts fired on a path through a graph.
    Timeout,
}

/// What a scenario has learned of an event. The scenario acts alike on all events that agree on
/// these reads.
#[derive(Clone, Default)]
pub(crate) struct Reads {
    /// The terms that the scenario evaluated, each with its value. The value is `None` if the term
    /// needs an input that the event lacks.
    pub terms: Vec<(Expr, Option<Number>)>,
    /// Whether the scenario kept, compared or listed the event.
    pub everything: bool,
    /// Whether the scenario asked if the event was posted.
    pub source: bool,
    /// Whether the scenario compared or listed any event, which shows the inputs that are set.
    pub which_inputs_are_set: bool,
    /// The inputs that the scenario read with `try_get` or the like, which works when they are
    /// unset.
    pub optional_inputs: Vec<Variable>,
    /// Whether the scenario asked which variables the step assigned, as `values()` and `Display`
    /// do. Steps that build the same event may differ in which of the defaults they assign.
    pub assigned_variables: bool,
    /// Whether the scenario asked that of an earlier event, which it had kept.
    pub earlier_assigned_variables: bool,
    /// Whether the scenario asked any event for its time.
    pub time: bool,
    /// Whether the scenario asked if any event is optimal.
    pub optimality: bool,
}

#[derive(Default)]
struct Log {
    /// The number of the resumption that is under way.
    current: u64,
    /// Whether that resumption has yet to return.
    is_open: bool,
    reads: Reads,
}

/// Hands events to scenarios, and finds what they read.
#[derive(Default)]
pub(crate) struct ReadTracker(Arc<Mutex<Log>>);

/// A variable for an event's time in nanoseconds. A look-ahead, which follows one run, gives an
/// event a value for it as for a `previous()`.
pub(crate) fn time_variable() -> Variable {
    static TIME: LazyLock<Variable> = LazyLock::new(|| Variable::auxiliary(Kind::Int).previous());
    *TIME
}

fn lock(log: &Mutex<Log>) -> MutexGuard<'_, Log> {
    log.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ReadTracker {
    /// Calls `body` with a tracked copy of `event`, and gives its result and what it read.
    pub fn track<T>(&self, event: &Event, body: impl FnOnce(&Event) -> T) -> (T, Reads) {
        let current = {
            let mut log = lock(&self.0);
            (log.current, log.reads) = (log.current + 1, Reads::default());
            log.is_open = true;
            log.current
        };
        let copy = event.edited(|data| data.tracked = Some(Box::new((current, self.0.clone()))));
        let result = body(&copy);
        let mut log = lock(&self.0);
        let mut reads = std::mem::take(&mut log.reads);
        log.is_open = false;
        reads.everything |= Arc::strong_count(&copy.data) > 1;
        (result, reads)
    }
}

impl Event {
    #[inline]
    pub(crate) fn new(
        changes: Assignment,
        background: Option<Arc<Assignment>>,
        source: Source,
        (time, rounds): (Duration, RoundsBefore),
        before: Option<&Self>,
    ) -> Self {
        let data = Data {
            changes,
            background,
            source,
            seconds: time.as_secs(),
            nanoseconds: time.subsec_nanos(),
            rounds,
            is_optimal: true,
            tracked: None,
        };
        Self {
            data: Arc::new(data),
            before: before.map(Self::as_previous),
        }
    }

    /// An event outside any run.
    pub(crate) fn of(values: Assignment, source: Source) -> Self {
        Self::new(
            values,
            None,
            source,
            (Duration::ZERO, RoundsBefore::Unknown),
            None,
        )
    }

    /// The same event, with a value for one more variable.
    pub(crate) fn with_value(&self, variable: Variable, value: Number) -> Self {
        self.edited(|data| data.changes.set(variable, value))
    }

    /// The same event, with the time and the predecessor that it has in a run.
    pub(crate) fn placed(
        &self,
        (time, rounds): (Duration, RoundsBefore),
        before: Option<&Self>,
    ) -> Self {
        Self {
            before: before.map(Self::as_previous),
            ..self.edited(|data| {
                (data.seconds, data.nanoseconds) = (time.as_secs(), time.subsec_nanos());
                data.rounds = rounds;
            })
        }
    }

    #[inline]
    pub(crate) fn without_previous(&self) -> Self {
        Self {
            data: self.data.clone(),
            before: None,
        }
    }

    /// The data in which the next event looks up `previous()`.
    fn as_previous(&self) -> Arc<Data> {
        let Data {
            changes,
            background,
            ..
        } = &*self.data;
        if !changes.has_decimals() && !background.as_ref().is_some_and(|it| it.has_decimals()) {
            return self.data.clone();
        }
        let entries = self.data.entries().into_iter();
        let entries = entries.filter(|(variable, _)| variable.has_decimals());
        let rounded =
            entries.map(|(variable, value)| (variable, variable.as_previous(Some(value))));
        self.edited(|data| data.changes.extend(rounded)).data
    }

    fn edited(&self, edit: impl FnOnce(&mut Data)) -> Self {
        let mut data = Data::clone(&self.data);
        edit(&mut data);
        Self {
            data: Arc::new(data),
            before: self.before.clone(),
        }
    }

    /// Lets `record` note a read, if the event is tracked. Its flag is true for the event that woke
    /// the scenario, and false for one that the scenario kept.
    #[inline]
    fn record(&self, record: impl FnOnce(&mut Reads, bool)) {
        if self.data.tracked.is_some() {
            self.record_tracked(record);
        }
    }

    #[cold]
    fn record_tracked(&self, record: impl FnOnce(&mut Reads, bool)) {
        if let Some((number, log)) = self.data.tracked.as_deref()
            && let Some(log) = log.downcast_ref()
        {
            let mut log = lock(log);
            let is_current = log.current == *number;
            record(&mut log.reads, is_current);
        }
    }

    #[inline]
    fn record_term(&self, term: &Expr, value: Option<&Number>) {
        self.record(|reads, is_current| {
            if is_current && reads.terms.iter().all(|(known, _)| known != term) {
                reads.terms.push((term.clone(), value.cloned()));
            }
        });
    }

    #[cold]
    fn record_variable(&self, variable: Variable, value: Option<&Number>) {
        self.record_term(&Expr::Var(variable), value);
    }

    /// The value of `term`, or `None` if that needs an input which was never set.
    #[inline]
    pub(crate) fn evaluate(&self, term: &Expr) -> Option<Number> {
        let value = Evaluator::new(&Unrecorded(self)).number(term);
        self.record_term(term, value.as_ref());
        value
    }

    /// Like [`Self::evaluate`], for a caller that goes on if there is no value. It records that the
    /// term's inputs may be unset.
    pub(crate) fn evaluate_if_set(&self, term: &Expr) -> Option<Number> {
        self.record(|reads, _| {
            let inputs = Expr::variables_of([term]).into_iter();
            reads
                .optional_inputs
                .extend(inputs.filter(|variable| variable.is_input()));
        });
        self.evaluate(term)
    }

    #[inline]
    pub(crate) fn source(&self) -> Source {
        self.record(|reads, is_current| reads.source |= is_current);
        self.data.source
    }

    /// When the event happened. For a late host that is the time at which a punctual host would
    /// have got it, which is earlier than [`Run::now`](crate::Run::now).
    pub fn time(&self) -> Duration {
        if self.data.tracked.is_some()
            && let Some(nanoseconds) = self.data.changes.value(time_variable())
        {
            self.record_variable(time_variable(), Some(nanoseconds));
            let nanoseconds = nanoseconds.to_string().parse().unwrap_or(u128::MAX);
            return Duration::from_nanos_u128(nanoseconds.min(Duration::MAX.as_nanos()));
        }
        self.record(|reads, _| reads.time = true);
        Duration::new(self.data.seconds, self.data.nanoseconds)
    }

    /// False only if the time of [`Model::optimize_within`](crate::Model::optimize_within) ran out
    /// before the step had proved this event best.
    pub fn is_optimal(&self) -> bool {
        self.record(|reads, _| reads.optimality = true);
        self.data.is_optimal
    }

    pub(crate) fn set_optimal(&mut self, is_optimal: bool) {
        if self.data.is_optimal != is_optimal {
            Arc::make_mut(&mut self.data).is_optimal = is_optimal;
        }
    }

    pub(crate) fn rounds_before(&self) -> RoundsBefore {
        self.record(|reads, _| reads.time = true);
        self.data.rounds
    }

    /// Whether the verifier is comparing the states that keep this event, and no body is running.
    pub(super) fn is_part_of_a_state(&self) -> bool {
        let log = self
            .data
            .tracked
            .as_ref()
            .and_then(|it| it.1.downcast_ref());
        log.is_some_and(|log| !lock(log).is_open)
    }

    /// The inputs and the values that are no defaults, in the order declared. With the source,
    /// that is what tells this event from every other.
    pub(crate) fn compared_values(&self) -> Vec<(Variable, &Number)> {
        let mut values = self.key_values();
        values.retain(|(variable, _)| !variable.is_previous());
        values
    }

    /// [`Self::compared_values`], and the previous values that the verifier has given the event.
    pub(crate) fn key_values(&self) -> Vec<(Variable, &Number)> {
        self.record(|reads, is_current| {
            reads.everything |= is_current;
            reads.which_inputs_are_set = true;
        });
        let mut values = self.data.entries();
        values.retain(|(variable, value)| {
            variable.is_input() || **value != variable.domain().default
        });
        values
    }

    /// The inputs and the variables that the step gave a value, in the order declared.
    pub(crate) fn assigned(&self) -> Vec<(Variable, &Number)> {
        self.record_assigned_variables();
        let mut values = self.data.entries();
        values.retain(|(variable, _)| !variable.is_previous());
        values
    }

    /// The values that the step assigned, without the background that events share.
    #[inline]
    pub(crate) fn changes(&self) -> &Assignment {
        self.record_assigned_variables();
        &self.data.changes
    }

    #[inline]
    fn record_assigned_variables(&self) {
        self.record(|reads, is_current| {
            reads.everything |= is_current;
            reads.which_inputs_are_set = true;
            reads.assigned_variables |= is_current;
            reads.earlier_assigned_variables |= !is_current;
        });
    }
}

#[cfg(feature = "serde")]
impl Event {
    /// The address of the event's data and its background, by which a saved run keeps their
    /// sharing.
    pub(crate) fn storage(&self) -> (usize, Option<&Arc<Assignment>>) {
        self.record_assigned_variables();
        (
            Arc::as_ptr(&self.data).addr(),
            self.data.background.as_ref(),
        )
    }

    pub(crate) fn before(&self) -> Option<Self> {
        let data = self.before.clone()?;
        Some(Self { data, before: None })
    }

    pub(crate) fn with_previous(&self, before: Option<&Self>) -> Self {
        let (data, before) = (self.data.clone(), before.map(|it| it.data.clone()));
        Self { data, before }
    }
}

impl Data {
    fn entries(&self) -> Vec<(Variable, &Number)> {
        let background = self.background.iter().flat_map(|values| values.iter());
        let unchanged = background.filter(|(variable, _)| self.changes.value(*variable).is_none());
        let mut values: Vec<_> = self.changes.iter().chain(unchanged).collect();
        values.retain(|(leaf, _)| leaf.is_active(|tag| self.stored(tag)));
        values.sort_by_key(|(variable, _)| variable.rank());
        values
    }

    /// A field of another variant has its default, whatever a solver left in it.
    #[inline]
    fn lookup(&self, variable: Variable) -> Option<&Number> {
        match variable.is_part() && !variable.is_active(|tag| self.stored(tag)) {
            true => Some(&variable.domain().default),
            false => self.stored(variable),
        }
    }

    #[inline]
    fn stored(&self, variable: Variable) -> Option<&Number> {
        Layers(&self.changes, self.background.as_deref()).lookup(variable)
    }
}

/// An event whose look-ups are not recorded, for evaluating a term that is recorded as a whole.
struct Unrecorded<'a>(&'a Event);

impl<'a> Unrecorded<'a> {
    #[inline]
    fn lookup(&self, variable: Variable) -> Option<&'a Number> {
        (self.0.data.lookup(variable)).or_else(|| self.look_back(variable))
    }

    #[cold]
    fn look_back(&self, variable: Variable) -> Option<&'a Number> {
        let Event { data, before } = self.0;
        // The verifier gives an event a previous value only once a scenario has asked for it.
        (variable.is_previous() && data.tracked.is_none()).then(|| {
            let value = before.as_ref().and_then(|it| it.lookup(variable.current()));
            // `before` gives a default unrounded, so take the rounded one from the domain of
            // `variable`.
            let value = value.filter(|it| **it != variable.current().domain().default);
            value.unwrap_or(&variable.domain().default)
        })
    }
}

impl Valuation for Unrecorded<'_> {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.lookup(variable)
    }
}

impl Valuation for Event {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        let value = Unrecorded(self).lookup(variable);
        if self.data.tracked.is_some() {
            self.record_variable(variable, value);
        }
        value
    }
}

impl std::panic::UnwindSafe for Event {}
impl std::panic::RefUnwindSafe for Event {}
