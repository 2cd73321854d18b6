//! Why a step went as it did.

use std::fmt;
use std::time::Duration;

use super::scenarios::{ScenarioIndex, Woken};
use super::{Run, ScenarioId, Step};
use crate::deadline::Deadline;
use crate::error::Error;
use crate::formula::{Evaluator, Event, Expr, Location, Number, Op, Valuation};
use crate::rules::Constraint;
use crate::scenario::{Live, Role};
use crate::solve::Conflict;
use crate::step::{Attempt, Goal, woken_by};

/// The most timeouts of one step that are listed.
const MAX_TIMEOUTS: usize = 1000;

/// Why a step went as it did. [`Run::step_explained`] gives one.
///
/// It prints who requested the event, what holds each optimised value where it is, which `soft`s
/// broke, and who woke. As with a [`Conflict`], printing it may run z3.
#[derive(Clone, Default)]
pub struct Explanation {
    /// The step's result, which is `None` only while the step is being taken.
    pub(crate) step: Option<Step>,
    timed_out: Vec<Participant>,
    unlisted_timeouts: usize,
    participants: Vec<Participant>,
    requested_by: Vec<Constraint>,
    broken_softs: Vec<Constraint>,
    optimized: Vec<Optimized>,
    /// How long printing may take to find what limits the objectives, all together.
    timeout: Duration,
}

/// A scenario as it stood at one step, before it moved.
#[derive(Clone, Debug)]
pub struct Participant {
    id: ScenarioId,
    name: &'static str,
    location: Location,
    pub(crate) clauses: Vec<Constraint>,
    #[cfg(feature = "html")]
    pub(crate) timeouts: Vec<Duration>,
    #[cfg(feature = "html")]
    pub(crate) call: Option<std::sync::Arc<String>>,
    woke: bool,
}

/// A `maximize` or `minimize` at one step, with what keeps it from a better value.
#[derive(Clone)]
pub struct Optimized {
    objective: Constraint,
    value: Number,
    /// The constraints that rule out a better value, or `None` if the step ran out of time to
    /// optimise.
    limits: Option<Conflict>,
}

impl Run {
    /// The same step as [`step`](Self::step), with its explanation. Later steps are the same too.
    /// It takes time in proportion to all the scenarios.
    ///
    /// # Errors
    ///
    /// As [`Run::step`].
    pub fn step_explained(&mut self) -> Result<(Step, Explanation), Error> {
        self.explanation = Some(Box::default());
        let step = self.step();
        let mut explanation = *self.explanation.take().unwrap_or_default();
        let step = step?;
        if !matches!(step, Step::Event(_)) {
            explanation.record_participants(&self.scenarios, |_, _| false);
        }
        explanation.step = Some(step.clone());
        Ok((step, explanation))
    }
}

impl Explanation {
    /// The scenarios that timeouts resumed before the event, in order: the first 1,000.
    pub fn timed_out(&self) -> &[Participant] {
        &self.timed_out
    }

    /// Every scenario that was live when the event was built, in the order they were added.
    pub fn participants(&self) -> &[Participant] {
        &self.participants
    }

    /// The `may`s, and the constraints under a label of your own, that the event meets. An outside
    /// event has none.
    pub fn requested_by(&self) -> &[Constraint] {
        &self.requested_by
    }

    /// The `soft` constraints that the event breaks.
    pub fn broken_softs(&self) -> &[Constraint] {
        &self.broken_softs
    }

    /// The objectives, in the order that they count.
    pub fn optimized(&self) -> &[Optimized] {
        &self.optimized
    }

    pub(super) fn record_timeout(&mut self, id: ScenarioId, live: &Live) {
        match self.timed_out.len() {
            ..MAX_TIMEOUTS => self.timed_out.push(Participant::new(id, live, true)),
            _ => self.unlisted_timeouts += 1,
        }
    }

    /// Records why the step took `event`. No scenario may have moved yet.
    pub(super) fn record_event(
        &mut self,
        event: &Event,
        attempt: Attempt<'_>,
        scenarios: &ScenarioIndex,
        timeout: Duration,
    ) {
        self.record_participants(scenarios, |_, it| woken_by(&it.statement, event).is_some());
        self.record_clauses(event);
        self.timeout = timeout;
        let inputs = scenarios.constraints.background();
        let mut earlier = Vec::new();
        for goal in attempt.goals(&attempt.given(inputs)).0 {
            let cost = goal.cost();
            let Some(least) = Evaluator::new(event).number(&cost) else {
                continue;
            };
            let compared = |op| Expr::binary(op, cost.clone(), least.clone().into());
            let mut description = "the preferences and `soft`s, which count first".to_owned();
            if let Goal::Objective(objective, _) = &goal {
                let better = (&earlier[..], compared(Op::Lt));
                self.optimized.push(Optimized {
                    objective: objective.clone(),
                    value: goal.value_at(&least),
                    limits: (event.is_optimal()).then(|| {
                        Conflict::with_better(attempt, better, scenarios, inputs, timeout)
                    }),
                });
                description = format!("{objective}, which counts first");
            }
            earlier.push((description, compared(Op::Le)));
        }
    }

    /// Records a replayed event. An outside event has no `attempt`: its formula is not known, and
    /// so neither is what it optimised.
    pub(super) fn record_replayed(
        &mut self,
        event: &Event,
        attempt: Option<Attempt<'_>>,
        scenarios: &ScenarioIndex,
        timeout: Duration,
    ) {
        self.step = Some(Step::Event(event.clone()));
        if let Some(attempt) = attempt {
            return self.record_event(event, attempt, scenarios, timeout);
        }
        self.record_participants(scenarios, |_, it| woken_by(&it.statement, event).is_some());
        self.record_clauses(event);
    }

    /// Records an event that an earlier step built and held for an input. `left` has the scenarios
    /// that have yet to take it, last first.
    pub(super) fn record_held(&mut self, event: &Event, scenarios: &ScenarioIndex, left: &[Woken]) {
        let is_left = |id| {
            left.binary_search_by(|it| ScenarioId::cmp(&id, &it.id))
                .is_ok()
        };
        self.record_participants(scenarios, |id, _| is_left(id));
        self.record_clauses(event);
    }

    pub(super) fn record_participants(
        &mut self,
        scenarios: &ScenarioIndex,
        woke: impl Fn(ScenarioId, &Live) -> bool,
    ) {
        let participant = |(id, live)| Participant::new(id, live, woke(id, live));
        self.participants = scenarios.all().map(participant).collect();
    }

    fn record_clauses(&mut self, event: &Event) {
        for clause in self.participants.iter().flat_map(|it| &it.clauses) {
            let holds = || event.satisfies(clause.formula.expr());
            match clause.role {
                Role::May(_) | Role::Custom(_) if !event.is_posted() && holds() => {
                    self.requested_by.push(clause.clone());
                }
                Role::Soft(_) if !holds() => self.broken_softs.push(clause.clone()),
                _ => {}
            }
        }
    }
}

impl Participant {
    fn new(id: ScenarioId, live: &Live, woke: bool) -> Self {
        let (statement, origin) = (&live.statement, live.statement.origin);
        let clauses = statement.stated();
        Self {
            id,
            name: origin.scenario,
            location: origin.location,
            clauses: clauses.map(|it| Constraint::of(statement, it)).collect(),
            #[cfg(feature = "html")]
            timeouts: statement.timeouts.clone(),
            #[cfg(feature = "html")]
            call: live.call.clone(),
            woke,
        }
    }

    /// The scenario's id, which is the same at every step of its life.
    pub fn id(&self) -> ScenarioId {
        self.id
    }

    /// As [`Scenario::name`](crate::Scenario::name).
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Where the scenario's yield is.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The scenario's `may`s, and its constraints under a label of your own.
    pub fn requests(&self) -> impl Iterator<Item = &Constraint> {
        self.with(|role| matches!(role, Role::May(_) | Role::Custom(_)))
    }

    /// The scenario's `must`s and `block`s.
    pub fn musts(&self) -> impl Iterator<Item = &Constraint> {
        self.with(|role| *role == Role::Must)
    }

    /// The scenario's `soft`s and objectives.
    pub fn goals(&self) -> impl Iterator<Item = &Constraint> {
        self.with(|role| matches!(role, Role::Soft(_) | Role::Maximize | Role::Minimize))
    }

    /// The scenario's `wait_for`s and `interrupt`s.
    pub fn waits(&self) -> impl Iterator<Item = &Constraint> {
        self.with(|role| !role.constrains())
    }

    /// Whether the event or a timeout moved the scenario on, or ended it.
    pub fn woke(&self) -> bool {
        self.woke
    }

    fn with(&self, role: fn(&Role) -> bool) -> impl Iterator<Item = &Constraint> {
        self.clauses.iter().filter(move |clause| role(&clause.role))
    }
}

impl Optimized {
    /// The `maximize` or `minimize`.
    pub fn objective(&self) -> &Constraint {
        &self.objective
    }

    /// The value of the objective's term in the event.
    pub fn value(&self) -> &Number {
        &self.value
    }

    /// Constraints that together rule out a better value, and of which none can be left out. The
    /// text has the ranges, inputs and earlier goals too. This may run z3. There are none if the
    /// event is not [optimal](Event::is_optimal).
    pub fn held_by(&self) -> &[Constraint] {
        self.limits.as_ref().map_or(&[], Conflict::constraints)
    }
}

impl fmt::Display for Participant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.name, self.location)
    }
}

impl fmt::Display for Optimized {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {}", self.objective, self.value)?;
        match &self.limits {
            Some(limits) => list(f, ", held there by:", limits.lines()),
            None => f.write_str(", the best found in the time of `optimize_within`"),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.step {
            Some(Step::Event(event)) if event.is_posted() => write!(f, "outside event: {event}")?,
            Some(Step::Event(event)) => write!(f, "event: {event}")?,
            Some(Step::Deadlock(conflict)) => write!(f, "deadlock: {conflict}")?,
            _ => f.write_str("idle: nothing is requested")?,
        }
        let more = (self.unlisted_timeouts > 0).then_some(self.unlisted_timeouts);
        let timed_out = self.timed_out.iter().map(Participant::to_string);
        let timed_out = timed_out.chain(more.map(|more| format!("and {more} more")));
        list(f, "\ntimed out first:", timed_out)?;
        list(f, "\nrequested by:", &self.requested_by)?;
        let limits = || (self.optimized.iter()).try_for_each(|it| write!(f, "\n{it}"));
        Deadline::new(self.timeout).cover(limits)?;
        list(f, "\nbroke:", &self.broken_softs)?;
        list(f, "\nwoke:", self.participants.iter().filter(|it| it.woke))
    }
}

/// Writes `heading` and then each item on a line of its own. With no items it writes nothing.
fn list(
    f: &mut fmt::Formatter<'_>,
    mut heading: &str,
    items: impl IntoIterator<Item = impl fmt::Display>,
) -> fmt::Result {
    (items.into_iter()).try_for_each(|item| write!(f, "{}\n  {item}", std::mem::take(&mut heading)))
}

impl fmt::Debug for Optimized {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
